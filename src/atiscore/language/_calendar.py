"""The English words for days, spans of time, holidays and money."""


def _spelt(*entries: str) -> dict[str, int]:
    """Each entry's spellings, with its place from 1."""
    return {word: number for number, entry in enumerate(entries, 1) for word in entry.split()}


def _each(table: dict[str, str]) -> dict[str, str]:
    return {phrase: key for key, phrases in table.items() for phrase in phrases.split("|")}


MONTHS = _spelt(
    "january jan", "february feb", "march mar", "april apr", "may", "june jun", "july jul", "august aug",
    "september sep sept", "october oct", "november nov", "december dec",
)  # fmt: skip
WEEKDAYS = _spelt(
    "monday mon", "tuesday tue tues", "wednesday wed weds", "thursday thu thur thurs", "friday fri", "saturday sat",
    "sunday sun",
)  # fmt: skip
# Days from today.
NAMED_DAYS = {"today": 0, "todays": 0, "tonight": 0, "now": 0, "this day": 0, "same day": 0, "day": 0, "last night": -1}
NAMED_DAYS |= dict.fromkeys(
    ["tomorrow", "tomorrows", "tmrw", "tmr", "tomorow", "next day", "day after", "following day"], 1
)
NAMED_DAYS |= dict.fromkeys(["yesterday", "yesterdays", "day before", "previous day"], -1)
PRESENT = ("now", "right now", "present", "moment", "minute", "this time", "this moment", "asap", "immediately")
# In weeks from this one, for a weekday; and likewise in months or years.
SHIFTS = {"this": 0, "current": 0, "next": 1, "following": 1, "last": -1, "previous": -1}
AHEAD, BEHIND = ("this", "that", "coming", "upcoming"), ("past",)
LATER, EARLIER = ("later", "hence", "time", "away"), ("ago", "earlier", "back")
AFTER, BEFORE = ("from", "after", "since"), ("before",)
FILLERS = frozenset(["the", "of", "on", "at", "around", "about", "by", "for", ",", "@", "'s", "'", "."])

# Each says which half of the day an hour is in.
DAY_PARTS = _each({"am": "am|a|morning", "pm": "pm|p|afternoon|evening", "night": "night|tonight"})
CLOCK_FILLERS = frozenset(["in", "this", "early", "late", "oclock", "sharp", "hours", "hrs", "exactly"])
PAST, TO = ("past", "after"), ("to", "till", "til", "before")

_SECONDS = {
    "second sec s": 1, "minute min m mn": 60, "hour hr h": 3600, "day night d": 86400, "weekend": 2 * 86400,
    "week wk w": 7 * 86400, "fortnight": 14 * 86400,
}  # fmt: skip
_MONTHS = {"month mo": 1, "year yr y": 12, "decade": 120, "century centuries": 1200}
# For a unit, its months and its seconds.
UNITS = {word + end: (0, size) for words, size in _SECONDS.items() for word in words.split() for end in ("", "s")}
UNITS |= {word + end: (size, 0) for words, size in _MONTHS.items() for word in words.split() for end in ("", "s")}
del UNITS["ms"], UNITS["ss"]
WHOLE = ("all", "another", "the", "whole", "full", "entire")  # these count as one of a unit

# Where countries differ, these are the United States'. Spelt without spaces, apostrophes or a final "day".
FIXED_HOLIDAYS = {
    "newyears": (1, 1), "newyear": (1, 1), "valentines": (2, 14), "stpatricks": (3, 17), "aprilfools": (4, 1),
    "earth": (4, 22), "juneteenth": (6, 19), "independence": (7, 4), "halloween": (10, 31), "veterans": (11, 11),
    "christmaseve": (12, 24), "xmaseve": (12, 24), "christmas": (12, 25), "xmas": (12, 25), "boxing": (12, 26),
    "newyearseve": (12, 31),
}  # fmt: skip
# The month, the weekday from 1, which of them (-1 is the last), and days after that.
WEEKDAY_HOLIDAYS = {
    "mlk": (1, 1, 3, 0), "martinlutherking": (1, 1, 3, 0), "presidents": (2, 1, 3, 0), "mothers": (5, 7, 2, 0),
    "memorial": (5, 1, -1, 0), "fathers": (6, 7, 3, 0), "labor": (9, 1, 1, 0), "columbus": (10, 1, 2, 0),
    "thanksgiving": (11, 4, 4, 0), "blackfriday": (11, 4, 4, 1), "cybermonday": (11, 4, 4, 4),
}  # fmt: skip
EASTER_HOLIDAYS = {"easter": 0, "eastersunday": 0, "eastermonday": 1, "goodfriday": -2, "palmsunday": -7}
EASTER_HOLIDAYS |= {"ashwednesday": -46, "mardigras": -47, "pentecost": 49}

# By ISO 4217 code. A name that several countries use stands with the one in which most is traded.
CURRENCIES = _each({
    "USD": "$|dollar|buck|us $|us dollar|u s dollar|american dollar|united states dollar",
    "EUR": "€|euro", "GBP": "£|pound|quid|sterling|pound sterling|british pound", "JPY": "¥|yen|japanese yen",
    "CNY": "yuan|rmb|renminbi|kuai|chinese yuan", "CHF": "franc|swiss franc", "INR": "₹|rupee|rs|indian rupee",
    "CAD": "c $|ca $|can $|canadian dollar", "AUD": "a $|au $|australian dollar", "NZD": "nz $|new zealand dollar",
    "HKD": "hk $|hong kong dollar", "SGD": "s $|singapore dollar", "TWD": "nt $|taiwan dollar|new taiwan dollar",
    "MXN": "peso|mexican peso", "BRL": "r $|real|reais|brazilian real", "RUB": "₽|ruble|rouble|russian ruble",
    "KRW": "₩|won|korean won|south korean won", "TRY": "₺|lira|turkish lira", "ZAR": "rand|south african rand",
    "SEK": "krona|kronor|swedish krona|swedish kronor", "NOK": "norwegian krone|norwegian kroner",
    "DKK": "danish krone|danish kroner", "PLN": "zł|zloty|polish zloty", "CZK": "koruna|czech koruna",
    "HUF": "forint", "THB": "฿|baht|thai baht", "VND": "₫|dong", "IDR": "rupiah", "MYR": "ringgit",
    "PHP": "₱|philippine peso", "ILS": "₪|shekel", "AED": "dirham", "SAR": "riyal|saudi riyal", "EGP": "egyptian pound",
    "NGN": "₦|naira", "UAH": "₴|hryvnia", "KZT": "₸|tenge", "GEL": "₾|lari", "LAK": "₭|kip", "CRC": "₡",
    "MNT": "₮|tugrik", "PYG": "₲|guarani", "GHS": "₵|cedi", "BDT": "৳|taka", "PKR": "pakistani rupee",
    "LKR": "sri lankan rupee", "ARS": "argentine peso", "CLP": "chilean peso", "COP": "colombian peso",
    "KES": "kenyan shilling", "RON": "leu|lei", "BTC": "₿|bitcoin", "DEM": "mark|deutsche mark|german mark",
    "FRF": "french franc", "ITL": "lire|italian lire", "ESP": "peseta", "NLG": "guilder",
    "FIM": "markka|finnish markka",
})  # fmt: skip
# Each with the currency that it implies alone.
HUNDREDTHS = _each({"USD": "¢|cent|c", "GBP": "p|penny|pence", "CHF": "centime|rappen", "INR": "paisa|paise"})
# These stand inside a value, and do not end one.
LINKS = {"a", "an", "and", "the", "of", "at", "on", "to", "for", "about", "around", "by", "s", "this", "all"}
# Alone, these are more often something else than a value.
DOUBTFUL = {"a", "an", "oh", "day", "now", "sat", "sun", "second", "half", "quarter", "minute", "moment", "present"}
DOUBTFUL |= {"end", "pair", "couple", "grand", "mil", "un", "una", "une", "ein", "eine", "einer", "einen"}
