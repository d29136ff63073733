"""Each workload without medley. `peers.py WORKLOAD PEER`, in the workload's folder, writes PEER.jsonl."""

import importlib
import json
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

SUPPLIERS = ["north", "south", "west"]
SQL = {
    "fuse": """select lower(code) as code, arg_min(name, place) as name,
        min(stock) as stock, list(distinct tag) as tag
        from (select 1 as place, * from 'north.csv' union all select 2, * from 'south.csv'
              union all select 3, * from 'west.csv') group by all""",
    "join": """select category, count(*) as orders, sum(quantity)::bigint as units from 'orders.csv' o
        join 'customers.csv' c on c.id = o.customer join 'products.csv' p on p.id = o.product
        where age >= 45 group by all""",
    "closure": """with recursive edge as materialized (select * from 'needs.csv'), reach as (select * from edge
        union select edge.package, reach.needs from edge join reach on reach.package = edge.needs)
        select package, count(*) as total from reach group by all""",
}


def write(records: Iterable[dict[str, Any]], out: str) -> None:
    with open(out, "w", encoding="utf-8") as file:
        file.writelines(json.dumps(record) + "\n" for record in records)


def with_duckdb(duckdb: Any, workload: str, out: str) -> None:
    duckdb.execute(f"copy ({SQL[workload]}) to '{out}'")


def with_polars(pl: Any, workload: str, out: str) -> None:
    if workload == "fuse":
        rows = pl.scan_csv([f"{name}.csv" for name in SUPPLIERS]).with_columns(pl.col("code").str.to_lowercase())
        kept = [pl.col("name").drop_nulls().first(), pl.min("stock"), pl.col("tag").unique()]
        rows.group_by("code").agg(kept).sink_ndjson(out)
    else:
        older = pl.scan_csv("customers.csv").filter(pl.col("age") >= 45)
        orders = pl.scan_csv("orders.csv").join(older, left_on="customer", right_on="id")
        sold = orders.join(pl.scan_csv("products.csv"), left_on="product", right_on="id")
        sold.group_by("category").agg(orders=pl.len(), units=pl.sum("quantity")).sink_ndjson(out)


def with_lxml(etree: Any, _workload: str, out: str) -> None:
    def record(book: Any) -> dict[str, Any]:
        found = {label: book.findtext(label) for label in ["isbn", "title", "year"]}
        found |= {"year": int(found["year"]), "author": [author.text for author in book.findall("author")]}
        book.clear()
        return found

    write((record(book) for _, book in etree.iterparse("books.xml", tag="book")), out)


def with_bibtexparser(bibtexparser: Any, _workload: str, out: str) -> None:
    def record(it: Any) -> dict[str, Any]:
        authors = it["author"].split(" and ")
        return {"isbn": it["isbn"], "title": it["title"], "year": int(it["year"]), "author": authors}

    write(map(record, bibtexparser.parse_file("books.bib").entries), out)


def with_splink(splink: Any, _workload: str, out: str) -> None:
    """A model trained without labels, on blocking rules that were chosen with the generator in view."""
    compare = importlib.import_module("splink.comparison_library")
    surname = "split_part(split_part(authors, ',', 1), ' ', 2)"
    by_author, by_title = splink.block_on(surname, "substr(authors, 1, 1)"), splink.block_on("substr(title, 1, 24)")
    settings = splink.SettingsCreator(
        link_type="link_only",
        unique_id_column_name="key",
        probability_two_random_records_match=1e-6,
        blocking_rules_to_generate_predictions=[by_author, by_title],
        comparisons=[compare.JaroWinklerAtThresholds(label) for label in ["title", "authors"]]
        + [compare.ExactMatch("year")],
    )
    database = splink.DuckDBAPI()
    sides = [database.register_from_csv(f"{side}.csv") for side in ["left", "right"]]
    linker = splink.Linker(sides, settings, log_level="ERROR")
    linker.training.estimate_u_using_random_sampling(max_pairs=5e6, seed=1)
    for rule in [by_author, by_title]:
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict(threshold_match_probability=0.5).as_duckdbpyrelation()
    taken: set[str] = set()
    merged = []
    for pair in pairs.order("match_weight desc").project("key_l, key_r").fetchall():
        if taken.isdisjoint(pair):
            taken.update(pair)
            merged.append({"key": pair})
    write(merged, out)


PEERS: dict[str, tuple[str, Callable[[Any, str, str], None], list[str]]] = {
    "duckdb": ("duckdb", with_duckdb, ["fuse", "join", "closure"]),
    "polars": ("polars", with_polars, ["fuse", "join"]),
    "lxml": ("lxml.etree", with_lxml, ["xml"]),
    "bibtexparser": ("bibtexparser", with_bibtexparser, ["bibtex"]),
    "splink": ("splink", with_splink, ["match"]),
}

if __name__ == "__main__":
    module, work, _ = PEERS[sys.argv[2]]
    library = importlib.import_module(module)
    print(time.time())
    work(library, sys.argv[1], f"{sys.argv[2]}.jsonl")
