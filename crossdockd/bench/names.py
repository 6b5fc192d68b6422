"""Names for the products and destinations of generated days."""

AMBIENT_RANGES = ("Drinks", "Pasta", "Snacks", "Tins", "Paper", "Cereal", "Coffee", "Soap")
CHILLED_RANGES = ("Dairy", "Meat", "Salad", "Fish", "Fruit")
PARTS = ("Seats", "Axles", "Glass", "Lamps", "Brakes", "Wiring", "Panels", "Tyres")
RETAIL_RANGES = (
    "Dairy",
    "Bakery",
    "Fruit",
    "Drinks",
    "Frozen",
    "Meat",
    "Pasta",
    "Snacks",
    "Tins",
    "Salad",
    "Fish",
    "Paper",
)
TOWNS = (
    "Lille",
    "Arras",
    "Lens",
    "Douai",
    "Calais",
    "Amiens",
    "Reims",
    "Rouen",
    "Ghent",
    "Mons",
    "Namur",
    "Bruges",
    "Laon",
    "Metz",
    "Caen",
    "Liège",
)


def numbered(names: tuple[str, ...], k: int) -> str:
    """The name at place `k`. Past the end of the list, the names come round again with a number."""
    turn, at = divmod(k, len(names))
    return f"{names[at]}-{turn + 1}" if turn else names[at]
