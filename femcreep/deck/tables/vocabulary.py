"""The words by which laboratories name columns and units.

A word that is missing here is never guessed at: it gives a refusal or a warning.
"""

import re
import unicodedata
from functools import cache


def folded(text: str) -> str:
    """Without case and accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))
    return unicodedata.normalize("NFC", bare).replace("μ", "µ")


def _words(text: str) -> frozenset[str]:
    return frozenset(folded(text).split())


#: A star stands for any further letters.
ROLES = {
    "time": "time* elapsed when *zeit* temps tiempo tempo tijd tid czas čas aika idő zaman süre время времени "
    "*时间 *時間 시간",
    "age": "age ages *alter edad età idade leeftijd ouderdom ålder wiek stáří věk ikä yaş возраст* *龄期* *材齢* 재령",
    "duration": "duration *dauer durée duración durata duração duur длительност* продолжительност* *持荷*",
    "date": "date* *datum fecha timestamp zeitstempel дата tarih 日期 日付",
    "strain": "*strain* shrink* swell* eps epsilon *dehnung* schwind* retrait retracción contracción ritiro retração "
    "krimp rek krymp* svinn skurcz* odkształc* smršt* kutistuma rötre усадк* *应变* *收缩* *ひずみ* *収縮*",
    "compliance": "complian* complaisance *nachgiebigkeit kriechfunktion податливост*",
    "specific creep": "specific spezifisch* spécifique específic* kriechmaß мера",
    "coefficient": "coef* *koeffizient kriechzahl *beiwert коэффициент характеристика *系数* *係数*",
    "factor": "*factor* *faktor facteur fattore fator multiplier множитель",
    "modulus": "*modul* young* stiffness модуль *模量*",
    "strength": "strength *festigkeit resistencia resistenza прочность",
    "stress": "stress* *spannung contrainte tensión tensione tensão spanning naprężen* напряжени* *应力* *応力*",
    "force": "force* load loads prestress* reaction shear *kraft last charge carga carico fuerza forza força нагрузка "
    "сила усилие *荷载* *荷重*",
    "moment": "*moment momento torque момент",
    "displacement": "deflect* displace* settle* camber sag lvdt *biegung *verschiebung setzung flèche déplacement "
    "flecha freccia desplazamiento spostamento deslocamento doorbuiging ugięcie průhyb прогиб перемещени* "
    "осадка *挠度*",
    "height": "height level höhe hauteur altura altezza hoogte высота",
    "depth": "depth tiefe profondeur profundidad глубина",
    "current": "current icorr corrosion* *strom* courant corriente corrente ток",
    "temperature": "temp tmp *temperatu* ptemp lämpötila teplota sıcaklık температур* *温度*",
    "humidity": "rh humid* *feucht* umid* humedad wilgotność влажность *湿度*",
    "mass": "mass weight masse masa massa gewicht масса",
    "function": "sqrt ln lg log",
    "voltage": "batt* volt*",
    "scatter": "sd std stdev stddev dev deviation *abweichung cov écart error",
}
#: These count only in a heading that has none of the words above.
BROAD = {
    "strain displacement": "deforma* shortening elongation *verformung längenänderung деформаци* *变形*",
    "strain compliance coefficient": "creep kriech* fluage fluencia kruip ползучест* *徐变*",
}
#: A symbol means different things to different people, so it can speak for a role but never against one.
SYMBOLS = {
    "time": "t",
    "strain": "ε εcs εsh ecs esh exx eyy ezz",
    "compliance": "J",
    "specific creep": "C",
    "coefficient": "φ ϕ phi Phi",
    "modulus": "E Ec Ecm",
    "stress": "σ sigma sxx syy szz",
    "force": "F P N V",
    "moment": "M",
    "displacement": "u v w δ ux uy uz",
    "height": "y",
    "current": "i",
    "temperature": "T dT ΔT",
}
COUNTERS = _words(
    "no nr n num number nummer numéro id index idx record rec rn row line scan sample specimen reading point step test "
    "cycle lfd probe probekörper messung prism éprouvette probeta provino номер образец п 序号"
)
SPECIMENS = _words(
    "specimen spec sample prism cylinder cube beam slab series mix batch probe probekörper prisma serie éprouvette "
    "probeta provino образец призма серия"
)
GAUGES = _words("gauge gage sensor lvdt")
ARTICLES = _words("a an the and")
STATISTICS = _words(
    "mean average avg total totals sum min max minimum maximum median sd std stdev count mittel mittelwert summe "
    "gesamt moyenne somme media promedio suma totale gemiddelde średnia среднее итого сумма 平均 合计"
)
PREPOSITIONS = _words("at after since from vs versus for on of under bei nach seit ab à après depuis desde при после с")
#: These are known to be neither a role nor a unit.
ORDINARY = (
    COUNTERS
    | SPECIMENS
    | STATISTICS
    | PREPOSITIONS
    | _words(
        "in en em в the and de du der des del di value values wert valeur valor значение measured gauge gage sensor "
        "channel ch casting cast loading loaded drying curing concrete beton béton бетона start top bottom left right "
        "mid midspan span tip end down up free sealed autogenous basic corrected relative change x z col column data "
        "smp ts tot real to due dt sh cs cr cc beam slab loss net raw lab air equivalent demoulded demolded "
        "profile strands hold until"
    )
)
GAPS = _words(
    "- -- --- – — . ? n/a na n.a. n.a nan null none nil nd n.d. n/d k.a. missing #n/a #nv #н/д н/д #div/0! #value! "
    "#ref! #num! #wert!"
) | {""}
MONTHS = (
    "jan ene gen янв",
    "feb fev фев",
    "mar mrz mrt maa мар",
    "apr avr abr апр",
    "may mai mag mei мая маи",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aou ago авг",
    "sep set сен",
    "oct okt ott out окт",
    "nov ноя",
    "dec dez dic дек",
)

_SPELLINGS = {
    "s": "sec secs second seconds sek sekunde sekunden secondes segundos secondi seconden sekunder сек секунды 秒",
    "ms": "ms msec",
    "min": "min mins minute minutes minuten minutos minuti minuter minuty мин минуты минут 分钟 分",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren timmar timer godz godziny hod "
    "hodiny tunti tuntia óra saat ч час часы часов часах 小时",
    "day": "d day days tg tag tage tagen jour jours día días giorno giorni gg dag dagen dagar dage dager døgn dygn dni "
    "doby dny vrk päivä nap gün сут сутки суток сутках дни дней день дн 天 日 일",
    "week": "wk wks week weeks woche wochen semaine semaines semana semanas settimane weken veckor tygodnie нед недели "
    "недель 周 週",
    "month": "mo month months monat monate monaten mois mes meses mesi maanden månader miesiące мес месяцы месяцев 月",
    "year": "yr yrs year years jahr jahre jahren ans année années año años anni jaar jaren lata лет год годы года 年",
    "mm": "mm мм millimeter millimeters millimetre millimetres",
    "cm": "cm см",
    "m": "м meter meters metre metres",
    "µm": "µm um мкм micron microns",
    "inch": "inch inches",
    "thou": "mil mils thou",
    "ft": "ft feet",
    "microstrain": "µε uε µe ue µstrain ustrain µstrains microstrain microstrains µeps microdef µdef mikrodehnung ppm "
    "millionths 微应变",
    "millistrain": "mε millistrain thousandths",
    "percent": "% percent pct prozent pourcent",
    "permille": "‰ permille promille permil",
    "Pa": "pa па",
    "kPa": "kpa кпа",
    "MPa": "mpa мпа",
    "GPa": "gpa гпа",
    "TPa": "tpa",
    "kN": "kn кн",
    "kN*m": "knm кнм",
    "kip": "kip kips",
    "degC": "°c °с ℃ degc celsius",
    "degF": "°f degf",
    "uA": "µa ua",
} | {name: name for name in ("psi", "ksi", "psf", "ksf", "lbf", "kg", "ton", "tons", "tonne", "tonnes")}
#: A unit by its folded spelling.
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in _words(words)}
#: These are units only in this letter case.
CASED = {"s": "s", "с": "s", "m": "m", "a": "year", "y": "year", "j": "day", "in": "inch", "N": "N", "Н": "N"}
CASED |= {"MN": "MN", "Nm": "N*m", "Nmm": "N*mm", "MNm": "MN*m", "K": "K", "mA": "mA", "mV": "mV", "µ": "microstrain"}
#: Outside brackets these may well be something else, so they count only where they fit the column.
WEAK = _words("s с m м a y j in n н k d h min std second mo um ua pa µ tag ore ans mes nap час timer 日 月 年 分")
#: These must moreover be the last word.
LAST_ONLY = _words("a y j in с um")

#: These may be a name, or a unit in the wrong case.
CAPITALS = frozenset("SMY")
#: By the name of what is needed, a last letter that may be a unit of another size.
DOUBTFUL = {"force": "t", "temperature factor": "F"}


def unit_named(word: str) -> str | None:
    return CASED.get(word) or UNITS.get(folded(word))


@cache
def _pattern(words: str) -> re.Pattern[str]:
    return re.compile("|".join(word.replace("*", ".*") for word in _words(words)))


def roles_named(word: str, roles: dict[str, str] = ROLES) -> set[str]:
    bare = folded(word)
    return {role for role, words in roles.items() if _pattern(words).fullmatch(bare)}
