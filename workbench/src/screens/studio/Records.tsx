import type { UseQueryResult } from "@tanstack/react-query";
import { LoaderCircle } from "lucide-react";
import type { ReactNode } from "react";
import { count } from "../../parts/format";
import { Empty, Loaded } from "../../parts/Loaded";
import { Table } from "../../results/Table";
import type { TriedWrapper } from "./api";

export function Records({ query }: { query: UseQueryResult<TriedWrapper> }): ReactNode {
  return (
    <section className="panel studio-records" aria-label="Records" aria-busy={query.isFetching}>
      <div className="panel-head">
        <h2 aria-live="polite" className="grow">
          {query.data ? count(query.data.records.length, "record") : "Records"}
        </h2>
        {query.isPlaceholderData && <LoaderCircle className="spin muted" />}
      </div>
      <Loaded query={query}>
        {({ records }) =>
          records.length > 0 ? (
            <Table records={records} label="Records" />
          ) : (
            <Empty title="No records yet">Choose a value on the page.</Empty>
          )
        }
      </Loaded>
    </section>
  );
}
