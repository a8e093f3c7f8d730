"""What headings and titles mean, in the languages of the agencies."""

from __future__ import annotations

import re
import unicodedata


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: "Débit_MoyenJour" is "debit moyen jour"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", text)).strip()


class Words:
    """A set of words, separated by spaces; * stands for any letters and _ for a space that may be absent."""

    def __init__(self, words: str) -> None:
        choices = "|".join(words.split()).replace("*", r"\w*?").replace("_", " ?")
        self._pattern = re.compile(rf"(?<![^\W\d])(?:{choices})(?![^\W\d])")

    def within(self, text: str) -> bool:
        """Whether one of the words occurs in the text."""
        return bool(self._pattern.search(fold(text)))

    def equal(self, text: str) -> bool:
        """Whether the text is one of the words and no more."""
        return bool(self._pattern.fullmatch(fold(text)))


DISCHARGE = Words(
    "discharge* flows? streamflow* riverflow* inflow outflow flowrate runoff q qobs qsim qmean qm qd qmn?j"
    " *abfluss* durchfluss* debiet debits? caudal* vazao portata afvoer vattenforing vannføring vandføring"
    " virtaama przepływ prutok prietok pretok protok vizhozam расход* *流量* *유량*"
)
LEVEL = Words(
    "levels? waterlevel stage height gauge_ht elevation depth *wasserstand* pegelstand hauteur niveau nivel"
    " cota altura livello waterstand vattenstand vannstand vedenkorkeus stan_wody vodostaj уровень"
    " *水位* *수위*"
)
LEVEL_SYMBOL = Words("h w wl pegel h_c?m w_c?m")
OTHER_QUANTITY = Words(
    "precip* prcp rainfall(?!_runoff) *niederschlag* *temperatur* evap* humidity velocity conduct* turbidity"
    " sediment* oxygen salinity other_quantity *雨量* *降水* *水温* осадки температура"
)
OTHER_IF_ALONE = Words(  # also the names of rivers and files
    "rain pluie chuva lluvia temp tmean tmax tmin tair pet swe snow* *radiation wind* ph storage volume"
)
VALUE = Words("values? valeur *wert werte valor valore waarde varde verdi result* original *データ* значение")
MEAN = Words("mean average avg *mittel* moyen* media medio *平均*")
SECONDARY = Words("max* min minim* peak spec specific baseflow *最大* *最小*")
FLAG = Words(
    "flags? *flag qual*(?!_controlled) qcode qc cd codes? sym symbol* *status statut grade approv* "
    "remarks? comments? notes?"
    " kvalitet method* continuit* interpolation completeness count uncertainty error *フラグ*"
)
BOOKKEEPING = Words(
    "id no nr index row unnamed x y lat* lon long longitude altitude area count type param doy jday week"
    " water_year wy"
)
STATION = Words(
    "(station|site|gauge|gage|monitoring_location|estacion|messstellen?|pegel)s?"
    "_(id|no|nr|number|nummer|code|reference)? location_id code_station *codigo id staid sanr grdc_no "
    "hzb_nummer"
    " 観測所記号"
)
STATION_NAME = Words(
    "(station|site|gauge|messstellen|pegel)s?_(name|namn) station site gauge messstelle sname 観測所名"
)
PLACE = Words("name river catchment basin location gewasser")
PARAMETER = Words(
    "param parameter(_parametre|_name|_code|type_name)? variable(_name)? measure(_id)? statistic(_id)?"
    " grandeur_hydro(_elab)? quantity data_set_content data_type_parameter exportzeitreihe cname"
)
UNIT = Words(
    "(data_type|ts|c|value|flow|discharge|parameter)?_units?(_of_measure|_name|_symbol|_code)? *einheit unite"
    " unidade? unita eenheid enhet jednostka 単位"
)

TIME = Words(
    "date* *datum* time timestamp* zeit* uhrzeit fecha data dato tid* day tag jour dia yyyy* dt"
    " дата *日付* *日時* *年月日* *時刻* *日期* *时间* *날짜* *일시*"
)
NOT_THE_TIME = Words("modified updated? created prod retrieved exported")
YEAR = Words("year yr yyyy yy jahr annee an ano anno ar rok год 年")
MONTH = Words("month mon mnth mo mm monat mois mes mese manad месяц 月")
DAY = Words("day dy dd doy jday day_of_year tag jour dia giorno dag день 日")
HOUR = Words("hours? hr hh hhmm time stunde zeit uhrzeit heure hora ora 時 時刻 時間")
MINUTE = Words("minutes? min mi mn mm 分")
ZONE = Words("tz(_cd)? time_zone zone utc_offset")

_MONTHS = [
    Words(names)
    for names in (
        "jan januar[yi]? janv janvier janner ene enero gen gennaio janeiro",
        "feb februar[yi]? fev fevr fevrier febrero febbraio fevereiro",
        "mar march mars marz mrz mrt maart marzo marco",
        "apr april avr avril abr abril aprile",
        "may mai maj mei mayo mag maggio maio",
        "jun june juni juin junio giu giugno junho",
        "jul july juli juil juillet julio lug luglio julho",
        "aug august(i|us)? aout ago agosto",
        "sep sept september septembre septiembre set settembre setembro",
        "oct october okt oktober octobre octubre ott ottobre out outubro",
        "nov november novembre noviembre novembro",
        "dec december dez dezember decembre dic diciembre dicembre dezembro",
    )
]


def month_number(name: str) -> int:
    """1 to 12 for the name of a month, and 0 for other text."""
    return next((number for number, names in enumerate(_MONTHS, 1) if names.equal(name)), 0)
