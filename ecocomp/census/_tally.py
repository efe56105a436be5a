"""Gathering a table whose layout is known into counts by species and site."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecocomp._validate import Floats, Ints
from ecocomp.census._column import Column, repeats
from ecocomp.census._counts import read_counts
from ecocomp.census._formats import LIVING
from ecocomp.census._reading import MAX_CELLS, Unreadable, counted, listed, quoted, refuse_excess
from ecocomp.census._table import Layout, Table
from ecocomp.census._words import MISSING, is_code, open_class, role_of, spelling

_MAX_SPECIES = 10**7
_OCCASION = {"census", "year", "date", "visit", "survey", "session", "month"}
# Rows that differ in such a column measure the same individuals again.
_VIEW = {"variable", "measure", "measurement", "metric", "stat", "level", "rank", "units"}
_TOP_RANKS = "no rank", "domain", "superkingdom", "kingdom", "phylum", "D", "K", "P"


class Tally(NamedTuple):
    counts: Floats
    species: list[str] | None = None
    sites: list[str] | None = None
    censored: tuple[int, int] | None = None


def tally(table: Table, layout: Layout, *, whole: bool) -> Tally:
    """Counts by species and site. Unless `whole`, they may be shares."""
    if layout.in_a_row:
        return Tally(read_counts(table, layout.counts, whole=whole).T)
    if layout.species and layout.counts and not layout.standard:
        _doubt_nested_ranks(table, layout, layout.species)
    if layout.name in ("species-by-site", "site-by-species"):
        return _wide(table, layout, whole)
    if layout.species and not layout.standard:
        _leave_out_nameless(table, layout.species, layout)
        _doubt_the_dead(table, layout)
        _doubt_tags(table, layout)
    return _long(table, layout, whole)


def _wide(table: Table, layout: Layout, whole: bool) -> Tally:
    values = read_counts(table, layout.counts, whole=whole)
    by_species = layout.name == "species-by-site"
    rows, down = np.arange(len(values)), None
    if label := layout.species or layout.site:
        rows, down = _names(table, layout, label)
        _sum_repeats(table, layout, rows, label)
    headings = [column.heading or f"column {column.number}" for column in layout.counts]
    columns, across = _merge(table, headings, "site" if by_species else "species")
    if (again := repeats(columns)).size:
        first, second = (layout.counts[index] for index in again[0])
        _add_up(table, f"{second} is repeated, in columns {first.number} and {second.number}")
    counts = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(counts, (rows[:, None], columns), values)
    return Tally(counts, down, across) if by_species else Tally(counts.T, across, down)


def _long(table: Table, layout: Layout, whole: bool) -> Tally:
    censored = _censored(table, layout, layout.frequency) if layout.frequency else None
    if len(layout.counts) == 1 and (skipped := table.reading.skip_value):
        table.leave_out(layout.counts[0].holds(skipped), "by --skip-value")
    sites, site_names = np.zeros(table.rows.size, np.int64), None
    if layout.site:
        _fill_down(table, layout.site)
        sites, site_names = _names(table, layout, layout.site)
    values = np.ones(table.rows.size)
    if layout.counts:
        values = read_counts(table, layout.counts, whole=whole).sum(axis=1)
    if layout.frequency:
        classes = np.unique(values, return_inverse=True)[1]
        _sum_repeats(table, layout, classes + values.size * sites, layout.counts[0])
        sizes = read_counts(table, [layout.frequency])[:, 0].astype(np.int64)
        refuse_excess(sizes.sum(), _MAX_SPECIES, "species")
        values, sites = np.repeat(values, sizes), np.repeat(sites, sizes)
    species, species_names = np.arange(values.size), None
    if layout.species:
        species, species_names = _names(table, layout, layout.species)
        if layout.counts and not layout.standard:
            _sum_repeats(table, layout, species + len(species_names) * sites, layout.species)
    shape = int(species.max(initial=0)) + 1, len(site_names or "1")
    refuse_excess(shape[0] * shape[1], MAX_CELLS, "species × sites")
    counts = np.bincount(species * shape[1] + sites, values, shape[0] * shape[1]).reshape(shape)
    return Tally(counts.astype(float, copy=False), species_names, site_names, censored)


def _censored(table: Table, layout: Layout, frequency: Column) -> tuple[int, int] | None:
    """Take an open class out of a frequency table: what it lies above, and its species."""
    abundance, site = layout.counts[0], layout.site
    if (ranges := abundance.has(re.compile(r"\d+ ?(-|–|to) ?\d+").fullmatch)).any():
        remedy = "Give each a row: only the last class can be open, as in 25+."
        raise Unreadable(f"row {table.rows[ranges][0]} is a range of abundances. {remedy}")
    opened = abundance.has(open_class)
    if not (bound := open_class(abundance.texts[opened.argmax()])):
        return None
    largest = np.nan_to_num(abundance.values).max()
    # After a class of 24, "24+" can only mean more than 24.
    limit = bound[0] - (bound[1] and bound[0] > largest)
    if opened.sum() > 1 or largest > limit or (site and site.distinct > 1):
        rule = "must be the only one, lie above all the others, and be of one site (--where)"
        raise Unreadable(f"row {table.rows[opened][0]} is an open class, which {rule}.")
    species = int(read_counts(table, [frequency])[opened].sum())
    table.keep(~opened)
    return (int(limit), species) if species else None


def _leave_out_nameless(table: Table, species: Column, layout: Layout) -> None:
    """Leave out empty traps and the like: rows with no species, and nothing counted or measured."""
    nameless, missing = species.codes == 0, species.missing
    if layout.counts:
        nameless &= layout.counts[0].holds(["", "0", "NA"])
    elif missing.any() and not missing.all():
        # NA may be a species' code, unless the measurements are missing with it.
        gaps = [column.missing for column in table.columns if column is not species]
        if any(gap[missing].mean() > 0.9 and gap[~missing].mean() < 0.5 for gap in gaps):
            nameless = missing
        elif nameless.mean() > 0.25:  # a blank may as well mean "the same again"
            return
    table.leave_out(nameless, "with no species")


def _doubt_the_dead(table: Table, layout: Layout) -> None:
    for column in layout.others(table):
        if column.numeric or column.distinct > 12 or column in table.filtered:
            continue
        coded = "status" in column.words and column.holds([*"ADMPGL", "", "NA"]).all()
        dead = column.holds(["dead", *["D"] * bool(coded), *["absent"] * (not layout.counts)])
        if dead.any() and (living := [text for text in column.levels if LIVING.fullmatch(text)]):
            some, every = shlex.join(table.where(column, *living)), f"--skip-column {column.number}"
            table.reading.doubt(f"{column.contents()}. Add {some}, or {every} to count every row.")


def _doubt_nested_ranks(table: Table, layout: Layout, species: Column) -> None:
    """A classifier's report counts each read again at every rank above its species."""
    for column in [c for c in layout.others(table) if {"rank", "level", "lvl"} & {*c.words}]:
        if column.holds(["species", "S"]).any() and column.holds(_TOP_RANKS).any():
            remedy = f"Choose one with --where, or add --skip-column {column.number} to count all."
            table.reading.doubt(f"the ranks may be nested: {column.contents()}. {remedy}")
    if nested := {name.rpartition("|")[0] for name in species.levels} & {*species.levels} - {""}:
        table.reading.doubt(f"{quoted(min(nested))} holds other rows. Keep one rank (--skip-row).")


def _doubt_tags(table: Table, layout: Layout) -> None:
    """A tagged individual that comes again on another occasion would be counted twice."""
    occasions = [column for column in layout.others(table) if _OCCASION & {*column.words}]
    names = [column.codes for column in (layout.species, layout.site) if column]
    for tag in [column for column in layout.others(table) if column.tags]:
        again = repeats(np.where(tag.missing, -table.rows, tag.codes), *names)
        if (apart := _differing(occasions, again)) and not table.reading.sum_repeats:
            table.reading.doubt(
                f"the same {tag} is in rows {listed(table.rows[again[0]])}, so censuses may be"
                f" stacked: {apart[0].contents()}. Choose one with --where, or add --sum-repeats."
            )


def _sum_repeats(table: Table, layout: Layout, keys: Ints, label: Column) -> None:
    """Rows with the same key are summed if other columns, such as a date, tell them apart."""
    if not (again := repeats(keys)).size:
        return
    others = [c for c in layout.others(table) if c.heading or not table.header_row]
    apart = [] if layout.frequency else _differing(others, again)
    same = repeats(keys, *(column.codes for column in (*apart, *layout.counts))) if apart else again
    views = [c for c in apart if _VIEW & {*c.words} or _has_total(c.levels[:50])]
    pair = (same if same.size else again)[0]
    name, (first, second) = quoted(label.texts[pair[1]]), table.rows[pair]
    example = f"{name} is repeated, in rows {first} and {second}"
    if same.size:
        _add_up(table, example + (", which are alike in every column" if apart else ""))
    elif views:
        _add_up(table, f"{example}, and may be the same individuals: {views[0].contents()}")
    if apart:
        rows = counted(len(again), "repeated row")
        table.reading.notes.append(f"Summed {rows} over {listed(apart)} (--where).")


def _has_total(levels: list[str]) -> bool:
    """Whether a value such as "All", beside "F" and "M", may repeat the others."""
    return any(role_of(text) == "total" and not is_code(text, levels) for text in levels)


def _add_up(table: Table, repeat: str) -> None:
    if table.reading.sum_repeats:
        table.reading.notes.append(f"Added up repeats: {repeat}.")
    else:
        remedy = "To add them up, add --sum-repeats; or choose with --where or --skip-row."
        table.reading.doubt(f"{repeat}. {remedy}")


def _differing(columns: list[Column], pairs: Ints) -> list[Column]:
    return [c for c in columns if (c.codes[pairs[:, 0]] != c.codes[pairs[:, 1]]).any()]


def _fill_down(table: Table, site: Column) -> None:
    """A site may be named only on the first of its rows, as a merged cell is in a CSV file."""
    named = site.codes > 0
    if named[0] and named.mean() <= 0.5 and site.distinct == named.sum() + 1:
        site.recode(site.codes[named][named.cumsum() - 1])
        table.reading.notes.append(f"An empty cell in {site} is read as the site above it.")


def _names(table: Table, layout: Layout, column: Column) -> tuple[Ints, list[str]]:
    """Each row's place in a list of the distinct names, which are in the file's order."""
    what, genus = ("site", None) if column is layout.site else ("species", layout.genus)
    empty = table.rows[column.codes == 0].tolist()
    if empty and not (layout.standard and what == "site"):
        remedy = f"Fill in such cells, or leave out the rows with --skip-row: {listed(empty, 20)}."
        table.reading.doubt(f"row {empty[0]} names no {what} in {column}. {remedy}")
    texts = table.cells.texts
    pairs = column.codes + texts.size * (genus.codes.astype(np.int64) if genus else 0)
    _, first, inverse = np.unique(pairs, return_index=True, return_inverse=True)
    order = np.argsort(first)
    both = zip(*np.divmod(pairs[first[order]], texts.size), strict=True)
    names = [f"{texts[before]} {texts[own] or '(none)'}".strip() for before, own in both]
    if unknown := [name for name in names if MISSING.fullmatch(name)]:
        table.reading.notes.append(f"Took {quoted(unknown[0])} for the name of a {what}.")
    places, merged = _merge(table, names, what)
    return places[np.argsort(order)][inverse], merged


def _merge(table: Table, names: Sequence[str], what: str) -> tuple[Ints, list[str]]:
    """Spellings that differ only in letter case, dots or underscores are one name."""
    known: dict[str, tuple[int, str]] = {}
    found = [known.setdefault(spelling(name), (len(known), name)) for name in names]
    pairs = zip(names, (first for _, first in found), strict=True)
    if variants := [f"{quoted(name)} as {quoted(first)}" for name, first in pairs if name != first]:
        table.reading.notes.append(f"Read as the same {what}: {listed(variants, 3)}.")
    return np.array([place for place, _ in found]), [name for _, name in known.values()]
