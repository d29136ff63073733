// The studio's two routes.

import { keepPreviousData, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { fetchJson } from "../../api/client";
import type { OemObject } from "../../api/oem";
import type { Remark } from "../../api/types";
import type { Lesson } from "./lesson";

export interface PageOf {
  source: string;
  document: number;
  param: string[];
}

export interface InertPage {
  name: string;
  documents: number;
  version: string;
  html: string;
}

export type TaughtPage = Omit<PageOf, "source"> & Pick<InertPage, "name" | "version">;

export interface TriedWrapper {
  origin: "examples" | "source" | "proposal" | "none";
  block: string;
  records: OemObject[];
  record_elements: number[];
  fields: { label: string; elements: number[] }[];
  notes: string[];
  warnings: Remark[];
}

/** The first look may be at the server's copy. A reload goes to the source. */
export function usePage({ source, document, param }: PageOf): UseQueryResult<InertPage> {
  return useQuery({
    queryKey: ["studio/page", source, document, param],
    queryFn: ({ signal, client, queryKey }) => {
      const query = new URLSearchParams([
        ["source", source],
        ["document", String(document)],
        ["refresh", String(client.getQueryData(queryKey) !== undefined)],
        ...param.map((value) => ["param", value]),
      ]);
      return fetchJson<InertPage>(`studio/page?${query}`, { signal });
    },
    gcTime: 0,
  });
}

export function useWrapper(
  page: PageOf,
  version: string,
  { fields, unwanted }: Lesson,
  taughtOn: TaughtPage | undefined,
): UseQueryResult<TriedWrapper> {
  const examples = fields.flatMap(({ label, examples }) =>
    examples.map(({ element, attribute, part }) => ({ label, element, attribute, value: part })),
  );
  const taught_on = taughtOn && { ...taughtOn, name: undefined };
  const body = {
    ...page,
    version,
    taught_on,
    examples,
    unwanted: unwanted.map((it) => it.element),
  };
  return useQuery({
    queryKey: ["studio/wrapper", body],
    queryFn: ({ signal }) => fetchJson<TriedWrapper>("studio/wrapper", { body, signal }),
    placeholderData: keepPreviousData,
    structuralSharing: false,
    gcTime: 0,
  });
}
