"""The words and marks by which cells and columns are recognised."""

import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


MISSING_MARKS = _words(
    "na, n/a, n.a., n.a, n/d, nd, n.d., nc, nan, -nan, nat, <na>, null, none, nil, missing, \\n, "
    "., .., ..., …, -, --, ---, –, —, :, ?, k.a., #n/a, #na, #n/a n/a, #nv, #n/d, #div/0!, "
    "#value!, #ref!, #num!, #name?, #null!, #wert!"
)

_MONTH_NAMES = (
    "jan, january, januar, jän, jänner, janv, janvier, ene, enero, gen, gennaio, janeiro, januari",
    "feb, february, februar, fév, févr, février, fev, fevr, febrero, febbraio, fevereiro, februari",
    "mar, march, mär, märz, mrz, mars, marzo, março, mrt, maart",
    "apr, april, avr, avril, abr, abril, aprile",
    "may, mai, mayo, mag, maggio, maio, mei",
    "jun, june, juni, juin, junio, giu, giugno, junho",
    "jul, july, juli, juil, juillet, julio, lug, luglio, julho",
    "aug, august, août, aout, ago, agosto, augustus",
    "sep, sept, september, septembre, septiembre, set, settembre, setembro",
    "oct, october, okt, oktober, octobre, octubre, ott, ottobre, out, outubro",
    "nov, november, novembre, noviembre, novembro",
    "dec, december, dez, dezember, déc, décembre, dic, diciembre, dicembre, dezembro",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in _words(names)}

YEAR_NAMES = _words("year, yr, yyyy, jahr, annee, ano, anno, jaar, rok, год, 年")
MONTH_NAMES = _words("month, mon, mo, mm, monat, mois, mes, mese, maand, 月")
QUARTER_NAMES = _words("quarter, qtr, q, quartal, trimestre")
DAY_NAMES = _words("day, dd, tag, jour, dia, giorno, dag, 日")
CLOCK_NAMES = _words("time, zeit, uhrzeit, heure, hora, ora")
# A column with one of these names must hold dates.
DATE_NAMES = YEAR_NAMES | _words(
    "date, dates, datetime, date time, timestamp, datum, fecha, observation date, time period, "
    "trade date, trading date, sasdate, caldt, datadate, ref date, yyyymm, yyyymmdd, yyyyq, "
    "yearmonth, "
    "year month, дата, 日付, 日期, 年月, 年月日, 날짜"
)
# A column with one of these often does.
TIME_NAMES = (
    DATE_NAMES
    | MONTH_NAMES
    | QUARTER_NAMES
    | DAY_NAMES
    | CLOCK_NAMES
    | _words("period, periode, periodo, zeitraum, week, data, obs, dt, ym, index")
)
COUNTER_NAMES = _words("obs, observation, index, row, rownames, id, no, nr, time, period, date")
IDENTIFIER_NAMES = _words(
    "name, variable, series, series id, series name, series code, ticker, symbol, id, code, ric, "
    "isin, permno, gvkey, country, country name, country code, location, ref area, geo, entity, "
    "market, asset, security, indicator, unique id, cdid"
)
VALUE_NAMES = _words("value, values, obs value, observation value, val, wert, valeur, valor")
SUMMARY_LABELS = _words(
    "total, totals, grand total, sum, average, avg, mean, median, min, max, minimum, maximum, "
    "highest, lowest, count, std, summe, gesamt, mittelwert, totale, moyenne"
)
METADATA_LABELS = _words(
    "source, title, unit, units, currency, frequency, description, note, notes, comment, ticker, "
    "transform, decimals, scale, multiplier, unit multiplier, rows, exported, last update, "
    "as of, quelle, einheit, dimension, kommentar, dezimalstellen"
)

# In order of preference.
CLOSE_NAMES = (
    *("adj close", "adjusted close", "adjclose", "adjusted", "close", "close last"),
    *("closing price", "close price", "px last", "last price", "last", "settle", "schlusskurs"),
    *("schluss", "zuletzt", "dernier", "cloture", "ultimo", "cierre", "zamkniecie", "終値"),
    "price",
)
PRICE_COMPANIONS = _words(
    "open, high, low, volume, vol, px open, px high, px low, px volume, eroffn, eroffnung, "
    "erster, hoch, tief, ouv, ouverture, apertura, abertura, otwarcie, 始値"
)


def plain(name: str) -> str:
    """Reduce a name to lower-case words without accents: ``Adj. Close*`` is ``adj close``."""
    letters = (c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", "".join(letters)).lower()))


def tidy(name: object) -> str:
    """Make a name one line of text, without spaces round it, and with accents composed."""
    text = unicodedata.normalize("NFC", str(name).encode(errors="replace").decode())
    return re.sub(r"\s*[\r\n\x00]+\s*", " ", text).strip()
