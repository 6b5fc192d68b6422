"""A product's events, and what follows from them. The work grows with the events, not with the periods."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    events,
    products,
    touched_products,
)


@compiled
def add_event(s: State, p: int, t: int, change: int) -> None:
    """Add supply to a product in a period, or demand if `change` is negative."""
    product = products(s, p)
    if product.stamp != s.stamp:
        product.stamp = s.stamp
        touched_products(s, s.touched_product_count).product = p
        s.touched_product_count += 1
    if t > s.last_period:
        return
    product.surplus += change
    at = product.events_from
    while at < product.events_to and events(s, at).period < t:
        at += 1
    if at == product.events_to or events(s, at).period > t:
        for later in range(product.events_to, at, -1):
            events(s, later).period = events(s, later - 1).period
            events(s, later).change = events(s, later - 1).change
        product.events_to += 1
        events(s, at).period, events(s, at).change = t, change
        return
    events(s, at).change += change
    if events(s, at).change == 0:
        product.events_to -= 1
        for later in range(at, product.events_to):
            events(s, later).period = events(s, later + 1).period
            events(s, later).change = events(s, later + 1).change


@compiled
def available(s: State, p: int, t: int) -> int:
    """The pallets that could also leave at the end of `t`: the least cover from then on."""
    product = products(s, p)
    cover = least = product.surplus
    at = product.events_to - 1
    while least > 0 and at >= product.events_from and events(s, at).period > t:
        cover -= events(s, at).change
        least = min(least, cover)
        at -= 1
    return least


@compiled
def cover_at(s: State, p: int, t: int) -> int:
    """The pallets at hand after period `t`. It is negative in a deficit."""
    product = products(s, p)
    cover = product.stock
    for at in range(product.events_from, product.events_to):
        if events(s, at).period > t:
            break
        cover += events(s, at).change
    return cover


@compiled
def first_below(s: State, p: int, pallets: int, since: int) -> int:
    """The first period from `since` on whose event leaves a cover of less than `pallets`, or `NONE`."""
    product = products(s, p)
    cover = product.stock
    for at in range(product.events_from, product.events_to):
        cover += events(s, at).change
        if cover < pallets and events(s, at).period >= since:
            return events(s, at).period
    return NONE


@compiled
def covered_since(s: State, p: int, pallets: int, until: int) -> int:
    """The first period from which the cover is at least `pallets` all the way to `until`, excluded."""
    product = products(s, p)
    cover, since = product.stock, 1
    for at in range(product.events_from, product.events_to):
        if cover < pallets:
            since = min(events(s, at).period, until)
        if events(s, at).period >= until:
            return since
        cover += events(s, at).change
    return since if cover >= pallets else until


@compiled
def _use_spare_stock(s: State, p: int, spare: int) -> int:
    """The waiting that stock saves, where it takes the place of the pallets that would wait longest.

    A run of events after each of which pallets are held has one pallet that waits for the whole run.
    """
    product, saved = products(s, p), 0
    while spare > 0:
        longest = longest_from = longest_to = 0
        run_from = product.events_from
        for at in range(product.events_from, product.events_to):
            if events(s, at).held == 0:
                length = events(s, at).period - events(s, run_from).period
                if length > longest:
                    longest, longest_from, longest_to = length, run_from, at
                run_from = at + 1
        if longest == 0:
            break
        pallets = spare
        for at in range(longest_from, longest_to):
            pallets = min(pallets, events(s, at).held)
        for at in range(longest_from, longest_to):
            events(s, at).held -= pallets
        saved += longest * pallets
        spare -= pallets
    return saved


@compiled
def waiting_of(s: State, p: int) -> int:
    """The least pallet-periods of waiting, for a product with no deficit.

    Forwards, `held` becomes the trucks' pallets on the floor, if stock is used only where they run out. Of
    those, as many as the lowest later level never leave. Backwards, they are taken off, and the rest wait.
    """
    product = products(s, p)
    level, spare_stock = 0, product.stock
    for at in range(product.events_from, product.events_to):
        level += events(s, at).change
        if level < 0:
            spare_stock += level
            level = 0
        events(s, at).held = level
    waiting, next_period = 0, 0
    for at in range(product.events_to - 1, product.events_from - 1, -1):
        event = events(s, at)
        level = min(level, event.held)
        event.held -= level
        waiting += event.held * (next_period - event.period)
        next_period = event.period
    return waiting - _use_spare_stock(s, p, spare_stock) if waiting else 0
