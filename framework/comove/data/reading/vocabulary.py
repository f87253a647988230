"""The words and marks by which cells and columns are recognised."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Reduce a name to lower-case words without accents: ``Adj. Close*`` is ``adj close``."""
    letters = (c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", "".join(letters)).lower()))


def tidy(name: object) -> str:
    """Make a name one line of text, without spaces round it, and with accents composed."""
    text = unicodedata.normalize("NFC", str(name).encode(errors="replace").decode())
    return re.sub(r"\s*[\r\n\x00]+\s*", " ", text).strip()


def _marks(text: str) -> frozenset[str]:
    return frozenset(mark.strip() for mark in text.split(","))


def _words(text: str) -> frozenset[str]:
    return frozenset(map(plain, text.split(",")))


MISSING_MARKS = _marks(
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
_MORE_MONTHS = (
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "januari februari marts april maj juni juli augusti september oktober november desember",
)
MONTHS = {
    name: month
    for month, names in enumerate(zip(_MONTH_NAMES, *map(str.split, _MORE_MONTHS), strict=True), 1)
    for name in _marks(",".join(names)) | _words(",".join(names))
}
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
ROMAN = {numeral: number for number, numeral in enumerate(_NUMERALS, 1)}

YEAR_NAMES = _words("year, yr, yyyy, jahr, annee, ano, anno, jaar, rok, год, 年, 年份, 년")
MONTH_NAMES = _words("month, mon, mo, mm, monat, mois, mes, mese, maand, месяц, 月, 月份, 월")
QUARTER_NAMES = _words("quarter, qtr, q, quartal, trimestre, квартал, 季度")
DAY_NAMES = _words("day, dd, tag, jour, dia, giorno, dag, 日")
PERIOD_NAMES = MONTH_NAMES | QUARTER_NAMES | _words("period, periode, periodo, season, week")
CLOCK_NAMES = _words("time, zeit, uhrzeit, heure, hora, ora")
# A column with one of these names must hold dates.
DATE_NAMES = YEAR_NAMES | _words(
    "date, dates, datetime, date time, timestamp, datum, fecha, observation date, time period, "
    "trade date, trading date, sasdate, caldt, datadate, ref date, yyyymm, yyyymmdd, yyyyq, "
    "yearmonth, mdate, qdate, "
    "year month, дата, 日付, 日期, 年月, 年月日, 날짜, 일자, 交易日期"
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
# A heading with one of these among its words may well stand over times: "open_time".
_TIME_WORDS = (DATE_NAMES | MONTH_NAMES | QUARTER_NAMES | DAY_NAMES | CLOCK_NAMES) | _words(
    "period, periode, week, season, unix, epoch, ts, t, decimal, 时间"
)
COUNTER_NAMES = _words(
    "obs, observation, index, row, rownames, id, no, nr, time, period, date, unnamed 0, s no, "
    "sr no, sl no, row number, 序号"
)
IDENTIFIER_NAMES = _words(
    "name, variable, series, series id, series name, series code, ticker, symbol, id, code, ric, "
    "isin, permno, gvkey, country, country name, country code, location, ref area, geo, entity, "
    "market, asset, security, indicator, unique id, cdid"
)
# A constant under a heading that ends in one of these is a code.
CODE_WORDS = IDENTIFIER_NAMES | _words(
    "no, nr, number, key, permco, cusip, sic, wkn, station, per, decimals, mult, flag, status, "
    "代码, 股票代码, 证券代码, コード, 銘柄コード, 종목코드, codigo"
)
VALUE_NAMES = _words("value, values, obs value, observation value, val, wert, valeur, valor")
SUMMARY_LABELS = _words(
    "total, totals, grand total, sum, average, avg, mean, median, min, max, minimum, maximum, "
    "highest, lowest, count, std, summe, gesamt, mittelwert, totale, moyenne"
)
WHOLE_YEAR_LABELS = _words(
    "annual, year, yearly, ann, annual average, annual avg, annual mean, annual total, average, "
    "avg, mean, total, full year, year average, jahr, jahresdurchschnitt, durchschnitt, insgesamt, "
    "moyenne, annee, anual, promedio, 年平均"
)
# Names of columns seldom hold these, and sentences seldom lack them.
PROSE_WORDS = _words("an, the, of, in, is, are, for, from, by, and, to, with, this, these, not")
METADATA_LABELS = _words(
    "source, title, unit, units, currency, frequency, description, note, notes, comment, ticker, "
    "transform, decimals, scale, multiplier, unit multiplier, rows, exported, last update, "
    "as of, quelle, einheit, dimension, kommentar, dezimalstellen"
)

# In order of preference.
CLOSE_NAMES = tuple(
    plain(name)
    for name in (
        *("adj close", "adjusted close", "adjclose", "adjusted", "close", "close last"),
        *("closing price", "close price", "px last", "last price", "last", "settle", "schlusskurs"),
        *("schluss", "zuletzt", "dernier", "cloture", "ultimo", "cierre", "zamkniecie", "終値"),
        *("调整后收盘价", "收盘价", "收盘", "收盤價", "收盤", "종가", "закрытие", "цена закрытия"),
        *("fechamento", "chiusura", "slotkoers", "slutkurs", "kapanış", "şimdi", "đóng cửa"),
        *("price", "closing", "settlement", "цена", "terakhir", "slot"),
    )
)
# These name a close only beside an open, a high, a low or a volume.
VAGUE_CLOSE_NAMES = _words(
    "price, last, adjusted, ultimo, closing, settlement, цена, terakhir, slot, şimdi"
)
PRICE_COMPANIONS = _words(
    "open, high, low, volume, vol, px open, px high, px low, px volume, eroffn, eroffnung, "
    "erster, hoch, tief, ouv, ouverture, apertura, abertura, otwarcie, 始値, 高値, 安値, opening, "
    "开盘价, 开盘, 最高价, 最高, 最低价, 最低, 成交量, 開盤價, 開盤, 最高價, 最低價, "
    "시가, 고가, 저가, откр, открытие, макс, мин, maximo, minimo, maxima, minima, massimo, açılış, "
    "mở cửa, pembukaan, hoog, laag, högsta, lägsta"
)
# What a heading may say besides which price it is: "Close Price (USD)".
PRICE_FILLERS = _words(
    "price, prices, value, index, level, rate, daily, kurs, cours, de, di, precio, preco, prezzo, "
    "gia, fiyatı, usd, eur, gbp, jpy, inr"
)


def speaks_of_time(name: str) -> bool:
    """Tell whether a heading holds a word for time, as "open_time" and "fyearq" do."""
    spelled = plain(name)
    inside = re.search("year|date|time|qtr|month", spelled)
    return bool(inside) or not _TIME_WORDS.isdisjoint(spelled.split())


def is_prose(text: str) -> bool:
    """Tell a sentence from a row of names."""
    spelled = plain(text).split()
    # "a" is an article before a word, and a name before "b".
    article = re.search(r"\b[Aa] [a-z]{3}", text)
    return bool(article or re.search(r"\w[.:;!](?: |$)", text) or PROSE_WORDS.intersection(spelled))
