"""Recognising units and known words in the ways in which tables spell them."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from femcreep.base.units import Dimension
from femcreep.deck import units
from femcreep.deck.tables import vocabulary as known
from femcreep.deck.tables.vocabulary import folded, roles_named, unit_named

#: This matches a word in any script, or a sign that is a unit.
WORD = r"(?:°?[^\W\d_]+|[%‰℃])"
#: This matches a negative power of ten, such as "1e-6", "x10^-6" or "E-6". Its group is the exponent.
POWER = r"(?:(?:[x×*·] ?)?(?<![\d.])(?:1(?:\.0+)?[eE]|10\^?\(?)|(?<![^\W_])[eE])(-\d{1,2})(?!\d)\)?"
#: In Japanese and in Korean, one word means time as a name and hours as a unit.
TIME_OR_HOURS = "時間|시간"
#: This matches a unit of heat or of power. Some are single letters, so they are units only above a mass.
HEAT = r"(?:[km]?J|[mµu]?W|k?cal|Btu|BTU)"
#: This matches a unit of heat or of heat flow per mass, such as "J/g", "mW/g" or "cal/g/h".
HEAT_PER_MASS = rf"{HEAT}/(?:k?g|lb)(?:/(?:h|hr|s))?"
#: No calorimeter reads megawatts per gram, so these units mean the same in any letter case.
_HEAT_IN_ANY_CASE = re.compile(r"(?i)\b(?:k?j|m?w|k?cal)/k?g\b")
_SYMBOLS = {"tau", *" ".join(known.SYMBOLS.values()).split()}


class Unit(NamedTuple):
    """A unit as a table writes it, with the function that converts its numbers to N, mm and days."""

    text: str
    convert: Callable[[float], float]

    @property
    def rounded(self) -> str:
        """The size of the unit to nine digits, by which two spellings of one unit compare as equal."""
        return f"{self.convert(1):.9g}"


def plain(text: str) -> str:
    """Return a heading with one spelling of powers, slashes, per cent and degrees, and with spaces for underscores."""
    text = re.sub("10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "10^", text)
    text = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−–（）％μ_", "-0123456789--()%µ "))
    text = re.sub(rf"(?<=[\[(])(?:{TIME_OR_HOURS})(?=[\])])", "h", text)
    text = re.sub(r"(?i)\bper ?cent\b", "%", re.sub(r"(?i)\bper mille?\b|o/oo|0/00", "‰", text))
    text = re.sub(r"(?i)\b(micro|µ)[ -](?=strain)", r"\1", re.sub(r"(?i)\bdeg\.? ?(?=[CF]\b)", "°", text))
    if text.isupper():  # In a heading that is all capitals, M and S stand for metres and seconds.
        text = re.sub(r"(?<=/)M\b|(?<=[\[(])[MS](?=[\])])|(?<=[A-Z]{2} )S$", lambda unit: unit[0].lower(), text)
    text = re.sub(rf"\b({HEAT})[ ·*.]?(k?g)\^?-1(?!\d)", r"\1/\2", text)
    text = re.sub(r"(?i) per | ?/ ?", "/", text).strip()
    return _HEAT_IN_ANY_CASE.sub(lambda unit: unit[0].lower().replace("j", "J").replace("w", "W"), text)


def unit_of(text: str, dimension: Dimension, bare: float) -> Unit:
    """Parse a unit such as "Tage", "1e-6/MPa" or "0.01 mm". Raise `ValueError` if it is none of this dimension.

    A factor alone multiplies the deck's unit, whose size in N, mm and days is `bare`.
    """
    rest = plain(text)
    factor = 1.0
    if power := re.search(POWER, rest):
        factor = 10.0 ** int(power[1])
        rest = (rest[: power.start()] + rest[power.end() :]).strip(" *")
    elif scale := re.match(rf"(?!1 ?/)({units.NUMBER})(?: |$|(?=/))", rest):
        factor = float(scale[1])
        rest = rest[scale.end() :]
    if not factor:
        raise ValueError(f"'{text}' is not a unit")
    if rest in ("", "-"):
        return Unit(text, lambda number: number * factor * bare)
    convert = units.converter(re.sub(WORD, lambda word: unit_named(word[0]) or word[0], rest.rstrip(".")), dimension)
    return Unit(text, lambda number: convert(number * factor))


def fits(text: str, dimension: Dimension) -> bool:
    """Return whether a text is a unit of this dimension."""
    with suppress(ValueError):
        return bool(unit_of(text, dimension, 1.0))
    return False


def rescales(text: str, dimension: Dimension, bare: float) -> bool:
    """Return whether a text is a unit of this dimension, and of another size than the deck's unit `bare`."""
    return fits(text, dimension) and unit_of(text, dimension, bare).convert(1) != bare


def is_unit(phrase: str) -> bool:
    """Return whether all the words of a phrase are units of the vocabulary. A power of ten alone is a unit too."""
    if re.fullmatch(HEAT_PER_MASS, phrase):
        return True
    rest = re.sub(POWER, " ", phrase)
    words = re.findall(WORD, rest)
    return all(map(unit_named, words)) and bool(words or rest != phrase)


def is_known(word: str) -> bool:
    """Return whether a word is a single letter, a symbol, or a word of the vocabulary other than a unit."""
    if len(word) == 1:
        return not re.fullmatch("[Á-ßá-ÿ]", word)  # Such a letter may be a sign such as ‰ in another code page.
    return bool(
        roles_named(word) or roles_named(word, known.BROAD) or word in _SYMBOLS or folded(word) in known.ORDINARY
    )
