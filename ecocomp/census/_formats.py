"""The field's standard formats, known by their headings and read by their specifications."""

import re
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from ecocomp.census._column import Column, repeats
from ecocomp.census._file._cells import ONE, ZERO
from ecocomp.census._reading import listed, quoted
from ecocomp.census._rules import COUNTS, find_margins
from ecocomp.census._table import Layout, Table
from ecocomp.census._words import SEQUENCE, role_of, spelling, without_authors

LIVING = re.compile(r"a[brs]?|alive|live|living|l|present", re.IGNORECASE)
_OCCURRENCE = (
    "scientificname individualcount organismquantity organismquantitytype occurrencestatus"
    " occurrenceid gbifid basisofrecord eventid"
)
# The terms of Darwin Core that hold numbers but no count.
_NO_COUNT = re.compile(
    r".*(id|key|code|(catalog|record|field)number|inmeters|itude|precision|year|date|time|remarks)"
    r"|verbatim.*|sampl(esizevalue|ingeffort)|"
)
_INDIVIDUALS = re.compile(r"((number|no|count) (of )?)?ind(ividuals?)?( ?counts?)?")
_HIGHER_RANK = re.compile(r"(sub|super)?(genus|tribe|family|order|class|phylum|kingdom)", re.I)
# "Anas platyrhynchos x rubripes", "Larus sp." and "Aythya marila/affinis"
_NO_ONE_BIRD = re.compile(r"(\S+ ){1,2}(x |sp\.)|(\w+ )?\w+/")
_PRESENCES = "Presences with no count, each read as one individual"


class _Terms(dict[str, Column]):
    """A table's columns by their headings, less any prefix such as dwc:, spaces and capitals."""

    def __contains__(self, terms: object) -> bool:
        """Whether it has all of these terms. A term may be a choice, as in "treeid|tag"."""
        return all(self.keys() & term.split("|") for term in str(terms).split())

    def __call__(self, terms: str) -> Column | None:
        """The first of these that holds anything."""
        found = [self[term] for term in terms.split() if term in self]
        return next((column for column in found if not column.missing.all()), None)


def standard_layout(table: Table, named: Layout) -> Layout | None:
    """The layout of a table in a standard format. The columns that the user `named` come first."""
    terms = _Terms({re.sub(r".*[:/]|[ _.]", "", c.heading).lower(): c for c in table.columns[::-1]})
    asked = table.reading.layout
    if table.reading.species_columns:
        return None
    if asked in (None, "counts", "individuals"):
        for rule in _RECORDS:
            if layout := rule(table, terms, named):
                table.refuse_long_rows()
                counts = [] if asked == "individuals" else named.counts or layout.counts
                species, site = named.species or layout.species, named.site or layout.site
                name = "counts" if counts else "individuals"
                return Layout(name, species, site, counts, None, layout.standard, layout.rivals)
    if named.species or named.site or named.counts or not table.header_row:
        return None
    layout = _mothur(table, terms) or _sequence_table(table)
    return layout if layout and asked in (None, layout.name) else None


def _records(standard: str, species: Column, site: Column | None, counts: Column | None) -> Layout:
    return Layout("", species, site, [counts] if counts else [], standard=standard)


def _camtrap(table: Table, terms: _Terms, _: Layout) -> Layout | None:
    """Camtrap DP's observations. Those of media show again the animals of the events."""
    if "deploymentid observationlevel observationtype scientificname" not in terms:
        return None
    level, kind = terms["observationlevel"], terms["observationtype"]
    if kind not in table.filtered:
        table.leave_out(~kind.holds(["animal"]), "not of animals")
    table.leave_out(terms["scientificname"].missing, "with no species")
    if level.holds(["event"]).any():
        table.leave_out(~level.holds(["event"]), "of media, whose animals the events count")
    elif level not in table.filtered:
        remedy = f"To count so all the same, add --where {level.heading}=media."
        table.reading.doubt(f"it has no events, and counts an animal in each picture. {remedy}")
    if count := terms("count"):
        _presences_count_one(table, count)
    return _records("Camtrap DP", terms["scientificname"], terms("deploymentid"), count)


def _ebird(table: Table, terms: _Terms, named: Layout) -> Layout | None:
    """eBird's basic dataset or personal export. Each member of a group has a copy of its list."""
    basic = "samplingeventidentifier scientificname observationcount" in terms
    if not (basic or "submissionid scientificname count" in terms):
        return None
    species, count = terms["scientificname"], terms["observationcount" if basic else "count"]
    if not named.species:
        table.leave_out(species.has(_NO_ONE_BIRD.match), "hybrids or above the rank of species")
        _unite(table, species, lambda name: " ".join(name.split()[:2]), "their subspecies")
    if basic and (group := terms("groupidentifier")):
        lists, copies = terms["samplingeventidentifier"].codes, np.zeros(table.rows.size, bool)
        first, again = repeats(group.codes, species.codes).T
        copies[again] = (lists[first] != lists[again]) & ~group.missing[again]
        table.leave_out(copies, "copies of a shared checklist")
    return _records("eBird", species, terms("localityid locationid locality location"), count)


def _bracken(table: Table, terms: _Terms, _: Layout) -> Layout | None:
    """Bracken's table of reads, after those of higher ranks are shared out."""
    if "name taxonomyid taxonomylvl krakenassignedreads newestreads" not in terms:
        return None
    _choose_one(table, terms["taxonomylvl"], "it counts the same reads at several ranks")
    site = next((column for column in table.columns if column.role == "site"), None)
    return _records("Bracken", terms["name"], site, terms["newestreads"])


def _kraken(table: Table, _: _Terms, __: Layout) -> Layout | None:
    """Kraken's report has no header: a share, reads in the clade, …, rank, taxon's id and name."""
    if table.header_row or len(table.columns) not in (6, 8):
        return None
    *numbers, rank, _id, name = table.columns
    ranked = rank.has(re.compile(r"[-URDKPCOFGS]\d*").fullmatch).all()
    if not (ranked and all(column.numeric for column in numbers) and not name.numeric):
        return None
    if rank not in table.filtered:
        table.leave_out(~rank.holds(["S"]), "of ranks other than species")
    return _records("Kraken", name, None, numbers[1])


def _species_list(table: Table, terms: _Terms, named: Layout) -> Layout | None:
    """GBIF's species list, in which a species has a row for each synonym and subspecies."""
    if "taxonkey scientificname numberofoccurrences species" not in terms:
        return None
    table.leave_out((named.species or terms["species"]).missing, "above the rank of species")
    table.reading.notes.append("Warning: these are numbers of records, and not of individuals.")
    return _records("GBIF's species list", terms["species"], None, terms["numberofoccurrences"])


def _darwin_core(table: Table, terms: _Terms, named: Layout) -> Layout | None:
    """Darwin Core's occurrences. GBIF's own have names at the rank of species in `species`."""
    gbif = "gbifid|specieskey|taxonrank" in terms
    species = named.species or terms("species " * gbif + "scientificname")
    species = species or terms("species taxon vernacularname")
    if sum(term in terms for term in _OCCURRENCE.split()) < 2 or not species:
        return None
    table.leave_out(species.missing, "with no name at the rank of species")
    if species is not terms("vernacularname"):
        _unite(table, species, without_authors, "their authors")
    if (rank := terms("taxonrank")) and (higher := rank.has(_HIGHER_RANK.fullmatch)).any():
        note = f"Warning: records above the rank of species are counted: {higher.sum():,}."
        table.reading.notes.append(note)
    absent = _absences(table, terms("occurrencestatus"))
    count = None if table.reading.layout == "individuals" else _amounts(table, terms, named, absent)
    site = terms("site plot station transect eventid locationid")
    layout = _records("Darwin Core", species, site, count)
    if count:
        count.recode(np.where(absent, ZERO, count.codes).astype(np.int32))
        _presences_count_one(table, count)
        return layout
    table.leave_out(absent, "records of absence")
    if table.reading.layout != "individuals":
        table.reading.notes.append(f"{_PRESENCES}: {table.rows.size:,}.")
        if "gbifid" not in terms and (unknown := _unexplained(terms, layout)):
            table.reading.doubt(f"a row may be more than one individual: see {listed(unknown)}.")
            layout.rivals = ["counts", "individuals"]
    return layout


def _absences(table: Table, status: Column | None) -> np.ndarray:
    if not status:
        return np.zeros(table.rows.size, bool)
    absent = status.holds(["absent", "notDetected", "not detected"])
    unknown = ~absent & ~status.holds(["present", "detected", "", "NA"])
    if unknown.any() and status not in table.filtered:
        doubt = f"row {table.rows[unknown][0]} is neither present nor absent: {status.contents()}."
        table.reading.doubt(f"{doubt} Give --where for each to keep.", table.where(status, "VALUE"))
    if absent.any():
        table.reading.notes.append(f"Records of absence, which count as 0: {absent.sum():,}.")
    return absent


def _amounts(table: Table, terms: _Terms, named: Layout, absent: np.ndarray) -> Column | None:
    """individualCount, with organismQuantity in its gaps, or else a column headed as counts."""
    count, quantity = terms("individualcount"), terms("organismquantity")
    if named.counts:
        count, quantity = (None, quantity) if named.counts[0] is quantity else (*named.counts, None)
    if not quantity:
        return count or next((c for c in table.columns if c.role == "count" and c.numeric), None)
    given = ~absent & ~quantity.missing & (count.missing if count else True)
    unit = terms("organismquantitytype")
    if not unit and given.any() and not named.counts:
        doubt = f"nothing says what {quantity} measures. If it counts individuals, name it."
        table.reading.doubt(doubt, ["--count-column", "COLUMN"])
    if unit and (other := given & ~unit.has(lambda t: _INDIVIDUALS.fullmatch(spelling(t)))).any():
        table.reading.doubt(
            f"in row {table.rows[other][0]} the quantities are not counts, and the models are for"
            f" individuals. Keep any rows that count them with --where: {unit.contents()}."
        )
    if count and given.any():
        count.recode(np.where(given, quantity.codes, count.codes))
        table.reading.notes.append(f"Gaps in {count} filled from {quantity}: {given.sum():,}.")
    return count or quantity


def _unexplained(terms: _Terms, layout: Layout) -> list[Column]:
    """The columns of numbers that Darwin Core does not define."""
    return [
        column
        for term, column in reversed(terms.items())
        if column not in (layout.species, layout.site) and not _NO_COUNT.fullmatch(term)
        if column.numeric and not (column.missing.all() or column.explained)
    ]


def _presences_count_one(table: Table, count: Column) -> None:
    faulty = count.has(lambda text: text.startswith("#"))  # a spreadsheet's error
    blank = count.missing & ~faulty & ~count.holds(table.reading.skip_value)
    if blank.any() and not table.reading.missing_as_zero:
        count.recode(np.where(blank, ONE, count.codes).astype(np.int32))
        table.reading.notes.append(f"{_PRESENCES}: {blank.sum():,}.")


def _unite(table: Table, species: Column, core: Callable[[str], str], by: str) -> None:
    """Give names that have the same `core` the shortest of them."""
    texts, shortest = table.cells.texts, dict[str, int]()
    codes = sorted(np.unique(species.codes).tolist(), key=lambda code: len(texts[code]))
    lookup = np.arange(texts.size, dtype=np.int32)
    lookup[codes] = [shortest.setdefault(spelling(core(texts[code])), code) for code in codes]
    pairs = [f"{quoted(texts[c])} as {quoted(texts[lookup[c]])}" for c in codes if lookup[c] != c]
    if pairs:
        species.recode(lookup[species.codes])
        note = f"Names that differ only by {by} are one species: {listed(pairs, 3)}."
        table.reading.notes.append(note)


def _forestgeo(table: Table, terms: _Terms, named: Layout) -> Layout | None:
    """ForestGEO's trees or stems, of which each living tree of one census counts once."""
    stems = "stem|stemno|stemid|stemtag|dfstatus|nostems treeid|tag" in terms
    trees = "treeid sp|mnemonic quadrat|gx" in terms
    species = named.species or terms("sp mnemonic spcode latin species speciesname speciesid")
    counted = named.counts or "count|individuals|abundance" in terms
    if not ((stems or trees) and species and (tree := terms("treeid tag"))) or counted:
        return None
    if census := terms("plotcensusnumber censusid census"):
        _choose_one(table, census, "it stacks several censuses")
    status = terms("status dfstatus")
    if status and not table.filtered & {status, terms("dfstatus")}:
        living = [text for text in status.levels if LIVING.fullmatch(text)]
        if living != status.levels:
            doubt = f"{status.contents()}, and only living trees should count."
            table.reading.doubt(doubt, table.where(status, *living or ["VALUE"]))
    table.leave_out(species.missing, "with no species")
    plot = terms("plotname plot site")
    site = named.site or (plot if plot and plot.distinct > 1 else terms("quadrat quadratname"))
    site = site or plot or next((c for c in table.columns if c.role == "site"), None)
    # A stem with no tree's number is a tree by itself.
    numbers = np.where(tree.missing, -table.rows, tree.codes)
    # Tags may start afresh in each quadrat, whereas a tree's number holds for the whole plot.
    scope = plot if tree is terms("treeid") else site
    again = table.rows[repeats(numbers, species.codes, (scope or species).codes)[:, 1]]
    if not table.reading.doubts:
        table.leave_out(np.isin(table.rows, again), f"further stems of a {tree} already counted")
    return _records("ForestGEO", species, site, None)


def _choose_one(table: Table, column: Column, what: str) -> None:
    """Doubt a table in which each value of the `column` counts the same things again."""
    if len({*column.levels} - {"", "NA"}) > 1 and column not in table.filtered:
        doubt = f"{what}: {column.contents()}. Choose one."
        table.reading.doubt(doubt, table.where(column, "VALUE"))


def _mothur(table: Table, terms: _Terms) -> Layout | None:
    """mothur's shared file."""
    if "label group" not in terms or not (size := terms("numotus numasvs numphylotypes")):
        return None
    table.leave_out(terms["label"].holds(["label"]), "not data")
    _choose_one(table, terms["label"], "it holds the same reads at several labels")
    if table.reading.doubts:
        return Layout()
    # Rows at a coarser label are shorter than the header.
    last = size.number + np.nan_to_num(size.values).max()
    after = table.columns[table.columns.index(size) + 1 :]
    counts = [column for column in after if column.number <= last or column.numerals.any()]
    layout = Layout("site-by-species", None, terms("group"), counts, None, "mothur")
    return layout if counts else None


def _sequence_table(table: Table) -> Layout | None:
    """BIOM's text table, or DADA2's whichever way it lies. Every column of numbers is a count."""
    table.refuse_long_rows()
    first, *rest = table.columns
    if sequences := [column for column in table.columns if SEQUENCE.fullmatch(column.heading)]:
        others = [c for c in table.columns if c.number < sequences[0].number or not c.numeric]
        site = min(others, key=lambda c: (c.role != "site", c.numeric), default=None)
        return Layout("site-by-species", None, site, sequences, None, "DADA2")
    biom = re.fullmatch(r"# ?(OTU|Feature|ASV)[ _]?ID", first.heading, re.IGNORECASE)
    reads = all(map(SEQUENCE.fullmatch, first.texts[:200])) and first.distinct == table.rows.size
    if not (biom or reads):
        return None
    counts = [c for c in takewhile(lambda column: column.numeric, rest) if c.codes.any()]
    names = [column.heading for column in counts]
    if len(counts) < 2 or any(role_of(n) in ("count", "other") and len(n) > 5 for n in names):
        return None
    _, margins = find_margins(names, table.sample(counts), [COUNTS] * len(counts))
    counts = [column for index, column in enumerate(counts) if index not in margins]
    return Layout("species-by-site", first, None, counts, None, "BIOM" if biom else "DADA2")


_RECORDS = _camtrap, _ebird, _bracken, _kraken, _species_list, _darwin_core, _forestgeo
