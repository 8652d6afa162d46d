"""The English words that change what a question asks, whatever it is about."""

from ._calendar import MONTHS, WEEKDAYS
from ._english import ENGLISH


def _each(table: dict[str, str]) -> dict[tuple[str, ...], str]:
    return {tuple(phrase.split()): key for key, phrases in table.items() for phrase in phrases.split("|")}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CONTRACTED = "don doesn didn isn aren wasn weren won wouldn can couldn shouldn mustn hasn haven hadn"
NEGATIONS = _each({"not": "|".join([
    "not|no|non|never|without|except|excepting|excluding|exclude|excludes|besides|neither|nor|none|nothing|cannot",
    "avoid|avoiding|outside|other than|apart from|aside from|anything but|all but|everything but|rather than",
    "instead of|unless|skip|omit|omitting|hate",
    *(f"{word} t" for word in _CONTRACTED.split()),
    *(f"{word}t" for word in _CONTRACTED.split()),
])})  # fmt: skip
# A slot model may be in another language. These are never read, but are not passed over either.
FOREIGN_NEGATIONS = _words("nicht kein keine keinen ohne außer ausser pas sans sauf excepto salvo niet geen senza")
# What may stand between a negation and what it negates. After one of WISHES, it may be anywhere in the sentence.
WISHES = _words("want wanting like need wish prefer show include list")
BRIDGES = WISHES | _words(
    "a an any anything are at be being by do during for from go going has have having in is located made me of on "
    "one ones take that the those to use using which with"
)
PREPOSITIONS = _words("after around at before between by during for from in into near of on over through to under with")
JOINERS = _words("and or nor")

COMPARISONS = _each({
    "<": "before|under|below|less|fewer|earlier|sooner|cheaper|smaller|shorter|lower|lighter|prior",
    ">": "after|above|greater|later|larger|bigger|longer|higher|heavier|taller|exceeding|exceeds|exceed|more than",
    "<=": "at most|no more than|not more than|no later than|not later than|or less|or fewer|or earlier|at the latest",
    ">=": "at least|no less than|not less than|no fewer than|no earlier than|not earlier than|or more|or later",
    "either": "older|younger|newer|faster|slower|quicker|better|worse|closer|nearer|further|farther|than",
})  # fmt: skip
# These compare only before a number.
BOUNDS = _each({">": "over|past|beyond", "<=": "up to|within|until|till|max|maximum", ">=": "since|min|minimum"})
SUPERLATIVES = _each({
    "least": "least|fewest|lowest|smallest|shortest|cheapest|earliest|lightest|minimum|soonest|min",
    "most": "most|highest|largest|biggest|greatest|longest|tallest|heaviest|latest|maximum|max",
    "either": "best|worst|last|top|bottom|newest|oldest|fastest",
})  # fmt: skip
SUPERLATIVE_ENDING = "est"
NOT_SUPERLATIVES = _words(
    "west test rest east guest chest interest request suggest forest honest harvest contest protest invest northwest "
    "southwest midwest manifest digest modest earnest arrest"
)
AGGREGATES = _each({"avg": "average|avg|mean", "sum": "total|sum|combined|altogether"})
# Arithmetic, grouping and sorting, which no form can say.
COMPUTATIONS = _words(
    "median percent percentage ratio difference twice double half plus minus per sorted sort ordered grouped "
    "ascending descending alphabetical alphabetically"
)
UNITS = _words(
    "dollar dollars bucks euro euros pound pounds cent cents hour hours hr hrs minute minutes mins second seconds "
    "k kg kilo kilos kilograms grams lb lbs km kilometres kilometers mile miles metres meters feet cm mm litres liters"
)
DAYS = frozenset({*WEEKDAYS, *MONTHS} - {"may", "sat", "sun", "mar", "wed"}) | _words(
    "today tonight tomorrow yesterday weekend weekends weekday weekdays ago"
)
CURRENCY_SIGNS = {"$": "dollars", "€": "euros", "£": "pounds"}
SIGNS = {"->": "to", "=>": "to", "→": "to", "<=": "at most", "≤": "at most", ">=": "at least", "≥": "at least"}
SIGNS |= {"!=": "not", "<>": "not", "≠": "not", "<": "under", ">": "over", "%": "percent", "&": "and"}
PLUS, MINUS, SHARP, RANGE = "plus", "minus", "sharp", "between {} and {}"
ABBREVIATIONS = {
    short: max((word for word in names if names[word] == number), key=len)
    for names in (WEEKDAYS, MONTHS)
    for short, number in names.items()
} | {"tmrw": "tomorrow", "tmr": "tomorrow", "hrs": "hours", "hr": "hour", "mins": "minutes", "bucks": "dollars"}
ABBREVIATIONS |= {"usd": "dollars", "pls": "please", "plz": "please", "thru": "through", "whats": "what"}
# What a speaker says before the words that are to replace some earlier ones.
CORRECTION = r"no\W+wait|wait\W+no|no\W+sorry|no\W+make that|no\W+i meant?|no(?=[,!.])|sorry|oops|i meant?|or rather"
CORRECTION += "|make that|wait|actually"
UNMENDED = "no wait"
BARE_CORRECTION = "no"  # only between two values of one type
# Patterns whose parts would be misread, and what they mean.
IDIOMS = {
    r"\b((?:any|every)\w*(?: \w+)?|all \w+) but\b(?! (?:not|no|i|only|never)\b)": r"\1 except",
    r"\bnext(?: to)? (?=last\b|most\b|least\b|\w{3,}est\b)": "second ",
    r"(?<=\w),? after all(?=\s*(?:[,.!?]|$))": "",
    r"\b(\d\d+|\d+\.\d+)k\b": r"\1 thousand",  # 4K may be a name
}
APPROXIMATE = _words("about around approximately roughly nearly almost")  # before a number
ASKING = _words("what how")  # before "about"
SPANS = _words("week month year")  # as in "next week", which a grammar may list as fillers
PRONOUN = "one"  # as in "the second one"
TOP = "top"

# For an inferred description: the columns that an adjective, or a unit, is about.
MONEY_COLUMNS = _words("price cost fee salary wage pay amount revenue budget rent balance charge")
DIMENSIONS = {
    "PRICE": _words("price cost fee rent charge"),
    "LENGTH": _words("length duration distance"),
    "HEIGHT": _words("height"),
    "WEIGHT": _words("weight mass"),
    "SIZE": _words("size area volume capacity"),
    "AGE": _words("age"),
    "PAY": _words("salary wage pay"),
}
NAME_COLUMNS = _words("name title label")
NOT_MEASURES = _words("id number no code zip key")  # as a name's last word
TIME_COLUMNS = _words("year")
TIME_UNITS = _words("hours minutes seconds milliseconds ms")
FLAG_PREFIXES = _words("is has")
TRUE, FALSE = _words("1 yes y true t"), _words("0 no n false f")
UNIT_NAMES = {
    "kg": "kg|kilo|kilos|kilogram|kilograms", "g": "g|gram|grams", "lb": "lb|lbs", "km": "km|kilometres|kilometers",
    "m": "m|metres|meters", "cm": "cm", "mm": "mm", "miles": "mile|miles", "ft": "ft|feet", "l": "l|litres|liters",
    "hours": "hour|hours", "h": "hour|hours", "minutes": "minute|minutes", "min": "minute|minutes", "days": "day|days",
    "seconds": "seconds", "years": "year|years", "milliseconds": "milliseconds|ms", "ms": "milliseconds|ms",
    "%": "percent", "$": "dollar|dollars", "usd": "dollar|dollars", "€": "euro|euros", "eur": "euro|euros",
    "£": "pound|pounds", "gbp": "pound|pounds",
}  # fmt: skip
ANY_CURRENCY = "|".join(UNIT_NAMES[sign] for sign in CURRENCY_SIGNS)
HARMLESS = frozenset(ENGLISH["function_words"]) | frozenset(" ".join(ENGLISH["courtesies"]).split())
OPERATOR_WORDS = COMPUTATIONS.union(*NEGATIONS, *COMPARISONS, *BOUNDS, *SUPERLATIVES, *AGGREGATES)

# For saying what a form means.
RESTATING = {
    "things": "those", "it": "it", "either": "either {}", "not": "not {}", "exists": "with some {}",
    "among": "among {}", "shown": "the {} just shown", "linked": "for {}", "of": "the {} of {}",
    "whether": "whether it is {}", "from": "from {}", "where": "where {}",
    "=": "with {} {}", "<": "with {} under {}", ">": "with {} over {}", "<=": "with {} at most {}",
    ">=": "with {} at least {}", "< time": "with {} before {}", "> time": "with {} after {}",
    "<= time": "with {} no later than {}", ">= time": "with {} no earlier than {}",
    "all": "those with the", "top": "the {} with the", "rank": "those with the {}",
    "the()": "{things}", "exists()": "whether there are {things}", "count()": "the number of {things}",
    "sum()": "the total {measure} of {things}", "avg()": "the average {measure} of {things}",
    "min()": "the lowest of {things}", "max()": "the highest of {things}",
    "argmin()": "{things}: {which} lowest {measure}", "argmax()": "{things}: {which} highest {measure}",
}  # fmt: skip
SQL_IN_WORDS = [
    (r"^(SELECT|WHERE) (DISTINCT )?", ""), (r"^BEST", "with"), (r"COUNT\((\*|1)\)", "the number of rows"),
    (r"COUNT\((?:DISTINCT )?([^()]*)\)", r"the number of \1"), (r"MAX\(([^()]*)\)", r"the highest \1"),
    (r"MIN\(([^()]*)\)", r"the lowest \1"), (r"SUM\(([^()]*)\)", r"the total \1"),
    (r"AVG\(([^()]*)\)", r"the average \1"), (r"NOT (\S+) IN", r"\1 is not among"), (r" IN ", " is among "),
    (" = ", " is "), (" <> ", " is not "), (" <= ", " is at most "), (" >= ", " is at least "), (" < ", " is under "),
    (" > ", " is over "), ("GROUP BY", "for each"), ("HAVING", "where"), ("ORDER BY", "sorted by"),
    (" DESC", " downwards"), ("LIMIT", "and only the first"), ('"', ""),
]  # fmt: skip


def ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"
