"""Seeded inputs, each with a medley project. `peers.py` does the same work without medley."""

import csv
import itertools
import random
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

ONSETS = ["b", "br", "ch", "d", "f", "g", "k", "l", "m", "n", "p", "pl", "r", "s", "st", "t", "v", "z"]
VOWELS = ["a", "e", "i", "o", "u", "ai", "é", "ö"]


class Words:
    """An invented language. The same number always gives the same phrase."""

    def __init__(self, chance: random.Random, count: int = 30_011) -> None:
        syllables = [onset + vowel for onset in ONSETS for vowel in VOWELS]
        self.all = ["".join(chance.choices(syllables, k=chance.randint(2, 4))) for _ in range(count)]

    def phrase(self, number: int, length: int) -> str:
        return " ".join(self.all[(number * 2_654_435_761 >> 3 * place) % len(self.all)] for place in range(length))


def write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(itertools.chain([header.split()], rows))


def write_project(folder: Path, spec: str) -> None:
    sources = "".join(f'sources.{path.stem}.path = "{path.name}"\n' for path in sorted(folder.iterdir()))
    (folder / "spec.msl").write_text(spec)
    (folder / "medley.toml").write_text(f'spec = "spec.msl"\n{sources}')


def fuse(folder: Path, chance: random.Random, size: int, frequent: float = 0) -> None:
    """Three suppliers' lists, which overlap and disagree. A `frequent` share of the rows have one placeholder code."""
    words, spec = Words(chance), ""

    def row(supplier: str, item: int) -> list[object]:
        is_placeholder = chance.random() < frequent
        code = "sku-unknown" if is_placeholder else f"sku-{item * 7919 % 1000:03}-{item:09}"
        name = words.phrase(item % 50 if is_placeholder else item, 4 + item % 6) + ", boxed" * (supplier == "west")
        stock, tag = chance.randrange(500), words.phrase(item % 997 + chance.randrange(3), 1)
        return [code.upper() if supplier == "south" else code, name * (chance.random() > 0.1), stock, tag]

    for supplier in ["north", "south", "west"]:
        items = chance.sample(range(size * 8 // 5), size)
        write_csv(folder / f"{supplier}.csv", "code name stock tag", (row(supplier, item) for item in items))
        spec += f"""<item(K) item {{<code K> <name N> <stock int(S)> <tag T>}}> :-
            <row {{<code C> <name N>? <stock S> <tag T>}}>@{supplier}, K = lower(C).\n"""
    write_project(folder, spec + "resolve item.name by prefer(north, south, west). resolve item.stock by min.\n")


def join(folder: Path, chance: random.Random, size: int, frequent: float = 0) -> None:
    """Orders joined to customers and products, filtered, and summed by category."""
    words, products = Words(chance), size // 5
    write_csv(folder / "customers.csv", "id age", ([f"customer-{n}", 18 + n * 37 % 70] for n in range(size)))
    write_csv(folder / "products.csv", "id category", ([f"p{n}", words.phrase(n % 300, 2)] for n in range(products)))
    buyers = (20 if chance.random() < frequent else chance.randrange(size) for _ in range(size * 5))
    orders = ([f"customer-{buyer}", f"p{chance.randrange(products)}", chance.randint(1, 9)] for buyer in buyers)
    write_csv(folder / "orders.csv", "customer product quantity", orders)
    spec = """<sales(C) sales {<category C> <orders count(Q)> <units sum(Q)>}> :-
        <row {<customer Who> <product P> <quantity Q>}>@orders,
        <row {<id Who> <age A>}>@customers, A >= 45, <row {<id P> <category C>}>@products.\n"""
    write_project(folder, spec)


def closure(folder: Path, chance: random.Random, size: int) -> None:
    """How many packages each needs, at any distance. Dependencies stay within families, and have cycles."""
    edges = ((n, n // 120 * 120 + chance.randrange(120)) for n in range(size // 12) for _ in range(2))
    write_csv(folder / "needs.csv", "package needs", ([f"lib{a}", f"lib{b}"] for a, b in edges))
    spec = """<_needs {<package A> <needs B>}> :- <row {<package A> <needs B>}>@needs.
        <_needs {<package A> <needs C>}> :- <row {<package A> <needs B>}>@needs, <_needs {<package B> <needs C>}>.
        <weight(A) weight {<package A> <total count(B)>}> :- <_needs {<package A> <needs B>}>.\n"""
    write_project(folder, spec)


def books(chance: random.Random, count: int) -> Iterable[tuple[str, str, int, list[str], str]]:
    """Each with a key, a title, a year, authors and a publisher."""
    words = Words(chance)
    for n in range(count):
        authors = [words.phrase(n * 5 + place, 2).title() for place in range(1 + n % 3)]
        yield f"978-{n:010}", words.phrase(n, 4 + n % 7), 1950 + n % 75, authors, words.phrase(n % 200, 2)


def book_spec(record: str) -> str:
    return f"""<book(I) book {{<isbn I> <title T> <year int(Y)> <author A>}}> :-
        <{record} {{<isbn I> <title T> <year Y> <author A>}}>@books.\n"""


def xml(folder: Path, chance: random.Random, size: int) -> None:
    """One large catalogue, of which most fields are kept."""
    with (folder / "books.xml").open("w", encoding="utf-8") as file:
        print("<catalogue>", file=file)
        for isbn, title, year, authors, publisher in books(chance, size):
            people = "".join(f"<author>{author}</author>" for author in authors)
            facts = f"<isbn>{isbn}</isbn><title>{title}</title><year>{year}</year>"
            print(f'<book lang="en">{facts}{people}<publisher>{publisher} &amp; Sons</publisher></book>', file=file)
        print("</catalogue>", file=file)
    write_project(folder, book_spec("book"))


def bibtex(folder: Path, chance: random.Random, size: int) -> None:
    """The same as BibTeX, whose author lists must be split."""
    with (folder / "books.bib").open("w", encoding="utf-8") as file:
        for isbn, title, year, authors, publisher in books(chance, size // 4):
            fields = {"isbn": isbn, "title": title, "year": year, "author": " and ".join(authors), "note": publisher}
            print(f"@book{{b{isbn},", *(f"  {k} = {{{v}}}," for k, v in fields.items()), "}\n", sep="\n", file=file)
    write_project(folder, book_spec("entry"))


def match(folder: Path, chance: random.Random, size: int) -> None:
    """Two lists of papers without a key. Four in five are in both, with slips. Rows `a7` and `b7` are one paper."""
    words, surnames = Words(chance, 60_000).all, Words(chance, 40_000).all
    zipf = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def paper() -> tuple[list[str], list[str], int]:
        people = [f"{chance.choice(words[:900])} {chance.choice(surnames)}" for _ in range(chance.randint(1, 4))]
        return chance.choices(words, cum_weights=zipf, k=chance.randint(4, 11)), people, chance.randint(1970, 2025)

    def garbled(title: list[str], people: list[str], year: int) -> tuple[list[str], list[str], int | str]:
        title = [word for word in title if chance.random() > 0.06]
        for place, word in enumerate(title):
            if chance.random() < 0.12:
                at = chance.randrange(len(word))
                title[place] = word[:at] + chance.choice(["", "e", "n", "x"]) + word[at + 1 :]
        if chance.random() < 0.4:
            people = [f"{name[0]}. {name.split()[1]}" for name in people]
        other_year: int | str = "" if chance.random() < 0.5 else year + 1
        return title, people[: chance.choice([1, 9, 9, 9])], other_year if chance.random() < 0.15 else year

    def row(key: str, title: list[str], people: list[str], year: int | str) -> list[object]:
        return [key, " ".join(title), ", ".join(people), year]

    left = [paper() for _ in range(size)]
    right = [row(f"b{n}", *garbled(*own)) if n % 5 else row(f"c{n}", *paper()) for n, own in enumerate(left)]
    chance.shuffle(right)
    write_csv(folder / "left.csv", "key title authors year", (row(f"a{n}", *own) for n, own in enumerate(left)))
    write_csv(folder / "right.csv", "key title authors year", right)
    edges = "<key K> <title T>? <authors A>? <year Y>?"
    rules = (f"<p(K) p {{{edges.replace('?', '')}}}> :- <row {{{edges}}}>@{side}.\n" for side in ["left", "right"])
    write_project(folder, "".join(rules) + "match p by similar(title, authors, year), unique(left, right).\n")


Workload = Callable[[Path, random.Random, int], None]
WORKLOADS: dict[str, Workload] = {make.__name__: make for make in [fuse, join, closure, xml, bibtex, match]}
WORKLOADS["fuse-skewed"] = lambda folder, chance, size: fuse(folder, chance, size, frequent=0.3)
WORKLOADS["join-skewed"] = lambda folder, chance, size: join(folder, chance, size, frequent=0.3)
