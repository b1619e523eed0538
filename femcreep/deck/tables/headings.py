"""What a heading says of its column: the roles that it may have, and its unit."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from femcreep.base.quantities import LENGTH, TIME
from femcreep.base.spec import Dimension
from femcreep.deck import units
from femcreep.deck.tables import vocabulary as known
from femcreep.deck.tables.vocabulary import folded, roles_named, unit_named

WORD = r"(?:°?[^\W\d_]+|[%‰℃])"
POWER = r"(?:(?:[x×*·] ?)?(?<![\d.])(?:1(?:\.0+)?[eE]|10\^?\(?)|(?<![^\W_])[eE])(-\d{1,2})(?!\d)\)?"
#: A power of ten, or words joined into one unit, or both.
PHRASE = re.compile(
    rf"(?:{POWER} ?\*? ?)?(?:(?:1 ?)?/ ?)?{WORD}(?:\^?-?\d(?![\d.]))?(?:[/*·]{WORD}(?:\^?\d)?)*|{POWER}"
)
BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^}]*)\}")
#: A number with a word after it, such as "at x = 2 m" or "28-day".
AMOUNT = re.compile(rf"(?:(=|@|{WORD}) ?)?(?<![\w^./-])(\d+(?:[.,]\d+)?)([ -]?)({WORD})(?![\w/])")
MULTIPLIER = re.compile(r"(?<![^\W\d])[x×*/] ?10+(?![\d^-]| ?[x×])|10\^\+?\d|\b1[eE]\+?\d|\b10{3,} ?[x×*]")
_T = r"(?:t|τ|tau)[0₀'’]?"
ARGUMENTS = re.compile(rf"{_T}(?: ?[-,;] ?(?:{_T}|t_?[0sc]))?")
DURATION = re.compile(
    r"\bt ?- ?(?:t ?[0₀'’sc]|τ|tau)|δt|(?:under|after|since|of|sous|unter|nach) (?:load|charge|last|belast)"
    r"|под нагрузк|days loaded|drying|trocknung|sechage"
)
AT_LOADING = re.compile(
    r"\bt ?[0₀'’]|at load|load(?:ing)? age|age (?:of|when|at first) load|loaded|belastungsalter|загружени"
)
TIMES = {"time", "age", "duration", "date", "at loading", "tau"}


class Unit(NamedTuple):
    text: str
    convert: Callable[[float], float]


def unit_of(text: str, dimension: Dimension, bare: float) -> Unit:
    """A unit such as "Tage", "1e-6/MPa" or "0.01 mm", or `ValueError`. `bare` is the size of the deck's unit."""
    rest, factor = _plain(text), 1.0
    if power := re.search(POWER, rest):
        factor, rest = 10.0 ** int(power[1]), (rest[: power.start()] + rest[power.end() :]).strip(" *")
    elif scale := re.match(rf"(?!1 ?/)({units.NUMBER})(?: |$|(?=/))", rest):
        factor, rest = float(scale[1]), rest[scale.end() :]
    if not factor:
        raise ValueError(f"'{text}' is not a unit")
    if rest in ("", "-", "–") or (rest == "K" and dimension.name == "temperature factor"):
        return Unit(text, lambda number: number * factor * bare)
    convert = units.converter(re.sub(WORD, lambda word: unit_named(word[0]) or word[0], rest.rstrip(".")), dimension)
    return Unit(text, lambda number: convert(number * factor))


def _plain(text: str) -> str:
    text = re.sub("10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹])", "10^", text).replace("μ", "µ").replace("_", " ")
    text = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−–（）", "-0123456789--()"))
    text = re.sub(r"(?i)\bper ?cent\b", "%", re.sub(r"(?i)\bper mille?\b|o/oo|0/00", "‰", text))
    text = re.sub(r"(?i)\b(micro|µ)[ -](?=strain)", r"\1", re.sub(r"(?i)\bdeg\.? ?(?=[CF]\b)", "°", text))
    if text.isupper():
        text = re.sub(r"(?<=/)M\b|(?<=[\[(])[MS](?=[\])])|(?<=[A-Z]{2} )S$", lambda unit: unit[0].lower(), text)
    return re.sub(r"(?i) per | ?/ ?", "/", text).strip()


def _is_unit(phrase: str) -> bool:
    """Whether it is made of powers of ten and units of the vocabulary."""
    rest = re.sub(POWER, " ", phrase)
    words = re.findall(WORD, rest)
    return all(map(unit_named, words)) and bool(words or rest != phrase)


def _is_known(word: str) -> bool:
    symbols = " ".join(known.SYMBOLS.values()).split()
    named = roles_named(word) or roles_named(word, known.BROAD)
    return bool(named or len(word) == 1 or word in (*symbols, "tau") or folded(word) in known.ORDINARY)


@dataclass
class Heading:
    """The cells above one column, from the top."""

    cells: list[str]
    roles: set[str] = field(default_factory=set)
    symbols: set[str] = field(default_factory=set)
    marked: list[str] = field(default_factory=list)  #: what stands where only a unit would
    units: list[str] = field(default_factory=list)  #: units among the words
    weak: list[str] = field(default_factory=list)  #: words that are units only if they fit the column
    amounts: list[str] = field(default_factory=list)  #: units after a number that may be a gauge's
    scales: list[str] = field(default_factory=list)  #: factors that may be meant either way round
    unknown: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for depth, cell in enumerate(self.cells):
            text = _plain(cell)
            if depth and _is_unit(text) and not re.search(r"(?<![-^\d])\d+ ", text) and text != "Min":
                self.marked.append(text.strip("[]()"))
            elif depth and re.fullmatch(r"[a-zµ]{2,4}\.?", text) and not _is_known(text.rstrip(".")):
                self.marked.append(text)
            else:
                self._read_words(BRACKETS.sub(self._read_bracket, text))
            self._read_roles(text)
        self._read_time()

    def __str__(self) -> str:
        return " ".join(cell for cell in self.cells if cell)

    def _read_bracket(self, bracket: re.Match[str]) -> str:
        text = next(filter(None, bracket.groups()), "").strip()
        is_argument = ARGUMENTS.fullmatch(text) and bracket[0] != "[t]"
        if text in ("", "-", "1") or is_argument or (text.isdigit() and not text.startswith("10")):
            return " "
        if MULTIPLIER.search(text) or (re.fullmatch(rf"[\d.,/]+ ?{WORD}?", text) and not re.match(r"1/\D", text)):
            words = re.findall(WORD, text)
            (self.amounts if words and not re.match(r"0?[.,]|1/|10+\D|[x×*]", text) else self.scales).append(text)
        elif _is_unit(text) and not re.search(r"(?<![-^\d])\d+ ", text):
            self.marked.append(text)
        elif re.search(r"[ ,=]", text) or (_is_known(text) and text != "t"):
            self._read_words(text, in_brackets=True)
        else:
            self.marked.append(text)
        return " "

    def _drop_amount(self, amount: re.Match[str]) -> str:
        before, number, joint, word = amount.groups()
        if not unit_named(word):
            return amount[0]
        if re.search(r"(?i)\br\.? ?[hf]\b|humid", amount.string) and word == "%":
            return f"{before or ''} "
        is_place = joint == "-" or before in ("=", "@") or folded(before or "") in known.PREPOSITIONS
        is_gauge = folded(before or "") in known.COUNTERS | {"gauge", "gage", "sensor", "lvdt"}
        if re.fullmatch(r"0[.,]0*1", number):
            self.scales.append(f"{number} {word}")
        elif not is_place and len(number) == 1 and (is_gauge or not (_fits(word, LENGTH) or _fits(word, TIME))):
            self.weak.append(word)
        elif not is_place:
            self.amounts.append(f"{number} {word}")
        return f"{before or ''} "

    def _read_words(self, text: str, in_brackets: bool = False) -> None:
        self.scales += MULTIPLIER.findall(text)
        text = re.sub(
            r"(?<=[a-z]{3})(?=[A-Z])|(?i:\b(?:day|tag|jour) [01]\b)", " ", AMOUNT.sub(self._drop_amount, text)
        ).strip(" .:")
        text = re.sub(r"(?<=[a-zA-Z])[-.](?=(?:ft|in|m|mm|kips?)\b)", "*", text)
        for match in PHRASE.finditer(text):
            phrase, last = match[0].strip(), match.end() == len(text)
            introduced = bool(re.search(r"(?:,|\b(?:in|en|em|в)) $", text[: match.start()])) and not in_brackets
            if not _is_unit(phrase):
                # In "t/h" the unit follows the name.
                name, *rest = re.split(r"[/*](?=\D)", phrase, maxsplit=1)
                if rest and not _is_known(rest[0].rstrip("0")):
                    self.marked.append(f"1/{rest[0]}" if "strain" in roles_named(name) and "Pa" in rest[0] else rest[0])
                elif rest and unit_named(rest[0]):
                    self.weak.append(rest[0])
                if power := re.match(POWER, name):
                    self.units.append(power[0])
                words = [word for word in re.findall(WORD, re.sub(POWER, "", name)) if not _is_known(word)]
                (self.marked if introduced and last and not rest else self.unknown).extend(words)
            elif re.fullmatch(rf"{WORD}\d", phrase):
                continue  # "S1" and "M2" are names.
            elif folded(phrase) not in known.WEAK:
                self.units.append(phrase)
            elif folded(phrase) not in known.LAST_ONLY or (last and match.start()):
                self.weak.append(phrase)

    def _read_roles(self, text: str) -> None:
        """What follows a preposition, as in "strain at this age", says nothing of the role."""
        words = re.findall(WORD, re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", BRACKETS.sub(" ", text))) or re.findall(
            WORD, text
        )
        head = words[: next((n for n, word in enumerate(words) if n and folded(word) in known.PREPOSITIONS), None)]
        head = head if any(map(roles_named, head)) or any(map(unit_named, head)) else words
        roles = {role for word in head if not unit_named(word) or "strain" in word for role in roles_named(word)}
        broad = {role for word in head for each in roles_named(word, known.BROAD) for role in each.split()}
        self.roles |= roles & {"scatter", "function"} or roles or broad
        self.symbols |= {role for role, symbols in known.SYMBOLS.items() if set(head[:1]) & set(symbols.split())}
        if words and all(folded(word) in known.COUNTERS for word in words) and not re.search(r"\d| [A-Z]$", text):
            self.roles.add("counter")
        self.roles |= {"counter"} if text in ("#", "№") else set()

    def _read_time(self) -> None:
        """Settle which kind of time it is, if it is one."""
        text = folded(_plain(str(self)))
        names = [unit for unit in self.marked + self.units if _is_unit(unit) and not re.fullmatch(POWER, unit)]
        timed = self.roles & TIMES or any(_fits(unit, TIME) for unit in names)
        if not (timed or (self.roles <= {"force"} and re.match(r"(?:t|δt|under|τ|tau|loaded)(?![a-z])", text))):
            return
        if re.match(r"(?:τ|tau)\b", text):
            kind = "tau"
        elif "duration" in self.roles or (DURATION.search(text) and not re.match("age of", text)):
            kind = "duration"
        elif AT_LOADING.search(text):
            kind = "at loading"
        else:
            kind = next((role for role in ("age", "date") if role in self.roles), "time")
        if timed or kind != "time" or self.roles:
            self.roles = self.roles - TIMES - {"counter", "force"} | {kind}

    def unit(self, dimension: Dimension, bare: float) -> Unit | None:
        """Its one unit, if it names any. Raises `ValueError` if there is doubt."""
        if self.scales:
            raise ValueError(f"'{self.scales[0].strip()}' may be a factor on the numbers or on the unit")
        named, found, faults = self.marked + self.units, [], []
        powers = [text for text in named if re.fullmatch(POWER, text)]
        if len(powers) == 1 and len(named) == 2:
            named = [f"{powers[0]} {next((text for text in named if text != powers[0]), '')}"]
        for text in named:
            try:
                found.append(unit_of(text, dimension, bare))
            except ValueError as error:
                faults.append((text, error))
        if not found:
            # pint knows more units than the vocabulary, but it takes many short words for units too.
            rare = [word for word in self.unknown[-1:] if len(word) > 2 and str(self).endswith(word)]
            found = [unit_of(text, dimension, bare) for text in self.weak + rare if _fits(text, dimension)]
        for text, fault in faults:
            if not found or (_is_unit(text) and text in self.marked):
                raise fault
        if len({f"{unit.convert(1):.9g}" for unit in found}) > 1:
            raise ValueError(f"it has the units {' and '.join(repr(unit.text) for unit in found)}")
        if not found:
            self._refuse_near_units(dimension, bare)
        return found[0] if found else None

    def _refuse_near_units(self, dimension: Dimension, bare: float) -> None:
        if (letter := known.DOUBTFUL.get(dimension.name)) and _plain(str(self)).endswith(f" {letter}"):
            raise ValueError(f"'{letter}' may or may not be its unit")
        for amount in self.amounts:
            word = re.findall(WORD, amount)[-1]
            if _fits(word, dimension) and unit_of(word, dimension, bare).convert(1) != bare:
                raise ValueError(f"'{amount}' may or may not name its unit")
        for word in self.unknown:
            for near in get_close_matches(folded(word), known.UNITS, cutoff=0.8) + re.findall("^(?:µ|mi[ck]ro)", word):
                if near not in known.UNITS or near == "µ" or (_fits(near, dimension) and known.UNITS[near] != "day"):
                    raise ValueError(f"'{word}' may be a unit, but is not one that femcreep knows")


def _fits(text: str, dimension: Dimension) -> bool:
    with suppress(ValueError):
        return bool(unit_of(text, dimension, 1.0))
    return False
