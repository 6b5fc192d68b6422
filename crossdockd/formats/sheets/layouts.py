"""The headings of every table, as `plain_heading` gives them."""

from dataclasses import replace
from difflib import get_close_matches

from crossdockd.formats.sheets.columns import Layout, plain_heading

_PRODUCT = (
    "product sku item article productcode productid itemcode itemnumber itemno articlenumber skucode "
    "skuid material partnumber part produit artikel"
)
_PALLETS = (
    "pallets qty quantity pallet palletcount palletqty qtypallets plt plts palettes paletten quantite menge "
    "noofpallets numberofpallets palletquantity nbpalettes palets"
)
_PRODUCT_FALLBACK = (
    "productname productno productnumber itemid articleno articlecode materialnumber partno artikelnummer "
    "artikelnr produkt producto"
)
_DOORS = (
    "doors door dock docks dockdoor dockdoors doorgroup doorgroups alloweddoors doorno gate gates bay bays "
    "doornumber doorid doorname doortype dockno docknumber dockdoorno alloweddoor assigneddoor bayno gateno "
    "quai quais porte tor tore rampe"
)
_VEHICLE_TYPE = "vehicle vehicletype trailer trailertype trailersize trucktype equipment vehicule fahrzeug"
_LEAVES_FROM = "earliest earliesttime earliestdeparture earliestdispatch notbefore windowstart"


def _durations(stems: str) -> str:
    """Each stem with each unit, and alone where that can only be a time. `Durations` reads the unit."""
    units = ("", "min", "mins", "minutes", "inmin", "inminutes", "h", "hrs", "hours", "inhours")
    names = [
        stem + word + unit for stem in stems.split() for word in ("", "time", "duration") for unit in units
    ]
    clear = [name for name in names if name not in ("load", "handling", "service")]
    clear += [f"{word}to{stem}" for word in ("time", "minutes", "mins") for stem in stems.split()]
    return " ".join(["minutes", "min", "mins", "hours", "duration", "durationmin", "durationminutes", *clear])


def _amounts(stems: str) -> str:
    """Each stem alone, and as a cost or a rate."""
    kinds, rates = ("", "cost", "costs", "rate", "penalty", "fee"), ("", "perhour", "h", "perpallet")
    return " ".join(stem + kind + rate for stem in stems.split() for kind in kinds for rate in rates)


COST_NAMES = {
    "waiting": _amounts("waiting wait"),
    "late": _amounts("late lateness"),
    "detention": _amounts("detention demurrage"),
    "shortfall": _amounts("shortfall shortage"),
    "carry_over": _amounts("carryover"),
    "reschedule": _amounts("reschedule rescheduling"),
    "reload": _amounts("reload reloading"),
}
"""The names of each cost, in a heading or a row."""

INBOUND = Layout(
    {
        "truck": (
            "truck truckid truckno trucknumber trailer trailerid trailerno vehicle vehicleid lorry "
            "id camion lkw"
        ),
        "arrival": (
            "arrival eta arrivaltime arrivalperiod arrives arrive estimatedarrival expectedarrival "
            "arrivee ankunft"
        ),
        "product": _PRODUCT,
        "pallets": _PALLETS,
    },
    {
        "latest": "latest latesttime latestperiod latestdocking deadline dockby cutoff",
        "appointment": "appointment appt appointmenttime slot timeslot booking booked",
        "date": "date arrivaldate etadate day datum",
        "latest_date": "latestdate deadlinedate cutoffdate",
        "appointment_date": "appointmentdate apptdate slotdate",
    },
    fallback={
        "truck": "trailernumber vehicleno vehiclenumber licenseplate licenceplate kennzeichen",
        "arrival": (
            "etatime etawindow arrivalwindow plannedarrival scheduledarrival timeofarrival arrivaldatetime "
            "ankunftszeit heuredarrivee"
        ),
        "product": _PRODUCT_FALLBACK,
        "latest": "cutofftime",
        "appointment": (
            "appttime appointmentperiod appointmentslot appointmentwindow slottime bookedslot zeitfenster "
            "creneau rdv"
        ),
    },
    timed="arrival",
)
ORDERS = Layout(
    {
        "destination": (
            "destination customer dest store shipto consignee client customername customerid kunde ziel"
        ),
        "product": _PRODUCT,
        "due": (
            "due duetime dueperiod dueat dueby deadline departure deliverytime shiptime requiredby "
            "period echeance termin"
        ),
        "pallets": _PALLETS,
    },
    {"date": "date duedate deliverydate shipdate day datum"},
    fallback={
        "destination": (
            "storeid storeno storenumber storename customerno customernumber shop branch filiale magasin "
            "destinataire"
        ),
        "product": _PRODUCT_FALLBACK,
        "due": (
            "cutoff cutofftime departuretime departs etd dispatchtime despatchtime shipby duedatetime "
            "deliverywindow abfahrt depart"
        ),
        "date": "departuredate dispatchdate cutoffdate",
    },
    timed="due",
)

INBOUND_2 = replace(
    INBOUND,
    optional=INBOUND.optional
    | {
        "minutes": _durations(
            "unload unloading estunload estimatedunload handling service dechargement entladezeit"
        ),
        "doors": _DOORS,
        "detention": COST_NAMES["detention"],
    },
)
ORDERS_2 = replace(
    ORDERS,
    optional=ORDERS.optional
    | {
        "order": (
            "order orderno ordernr ordernumber orderid orderref orderline lineid salesorder so sono po pono "
            "ponumber ordern ordernum orderreference salesorderno id commande auftrag"
        ),
        "earliest": _LEAVES_FROM,
        "latest": "latest latesttime latestdeparture latestdispatch notafter",
        "vehicles": f"vehicles trailers vehicletypes allowedvehicles {_VEHICLE_TYPE}",
        "shortfall": COST_NAMES["shortfall"],
        "late": COST_NAMES["late"],
    },
    fallback=ORDERS.fallback
    | {"due": ORDERS.fallback["due"] + " window timewindow duewindow departurewindow"},
    advice={"priority": "a line's priority is its own Shortfall cost and Late cost"},
)
OUTBOUND = Layout(
    {
        "truck": "truck truckid truckno trucknumber id bookingno bookingid bookingref bookingnumber",
        "destination": ORDERS.required["destination"],
    },
    {
        "vehicle": _VEHICLE_TYPE,
        "earliest": f"{_LEAVES_FROM} from",
        "latest": "latest latesttime latestdeparture notafter to until windowend cutoff cutofftime deadline",
        "appointment": INBOUND.optional["appointment"].removesuffix(" booking booked"),
        "doors": _DOORS,
        "date": "date day datum departuredate shipdate",
    },
    fallback={
        "truck": "trailerno trailerid trailernumber route trip tour loadno licenseplate licenceplate",
        "destination": ORDERS.fallback["destination"],
        "latest": (
            "departure departuretime departs leaves etd window timewindow departurewindow booking booked "
            "bookingwindow abfahrt depart"
        ),
    },
    may_be_empty=True,
)
VEHICLES = Layout(
    {
        "name": f"name type {_VEHICLE_TYPE}",
        "capacity": "capacity pallets palletcapacity palletspaces maxpallets",
    },
    {
        "minutes": _durations("load loading handling service chargement ladezeit"),
        "cost": "cost price rate hire hirecost fixedcost costpertruck costpertrip",
        "count": "count available number fleet fleetsize trucks maxtrucks qty quantity",
        "doors": _DOORS,
    },
    fallback={"name": "truck id"},
    may_be_empty=True,
)
CREWS = Layout(
    {
        "from": "from start starts begin shiftstart von",
        "trucks": "trucks trucksatonce maxtrucks trucksworked crews crew teams",
    },
    {"to": "to end ends until shiftend bis"},
    fallback={"from": "shift time hours window"},
    may_be_empty=True,
)
DOOR_GROUPS = Layout(
    {"group": "group doorgroup name zone", "doors": _DOORS}, {}, fallback={}, may_be_empty=True
)
COSTS = Layout(
    {"cost": "cost costs key item name type costtype", "value": "value amount rate price"},
    {"meaning": "meaning"},
    fallback={},
    may_be_empty=True,
)

OPTIONAL_TABLES = {
    "outbound": OUTBOUND,
    "vehicles": VEHICLES,
    "crews": CREWS,
    "door_groups": DOOR_GROUPS,
    "costs": COSTS,
}
"""The tables that only format 2 has, by the field that each fills."""

_TITLES = {
    "outbound": "outbound outboundtrucks bookings bookedtrucks",
    "vehicles": "vehicles vehicle vehicletypes fleet",
    "crews": "crews crew",
    "door_groups": "doorgroups groups",
    "costs": "costs cost",
}


def optional_table(title: str) -> str | None:
    """The table that a sheet's title or a file's stem names."""
    return _named(title, _TITLES)


def resembles_table(title: str) -> bool:
    """Whether a file's stem has the name of one of format 2's tables in it, or is nearly that."""
    plain, known = plain_heading(title), " ".join(_TITLES.values()).split()
    return any(name in plain for name in known) or bool(get_close_matches(plain, known, cutoff=0.8))


def cost_named(text: str) -> str | None:
    """The cost that a row or a key names."""
    return _named(text, COST_NAMES)


def _named(text: str, names: dict[str, str]) -> str | None:
    plain = plain_heading(text)
    return next((field for field, words in names.items() if plain in words.split()), None)
