"""A product's events, and what follows from them. The work grows with the events, not with the periods."""

from crossdockd_strategies.fast.compiling.compiler import compiled
from crossdockd_strategies.fast.format2.search.kernel.records import (
    NONE,
    State,
    events,
    kept_events,
    products,
    touched_products,
)


@compiled
def _merge_event(s: State, p: int, t: int, change: int) -> None:
    product = products(s, p)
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
def add_event(s: State, p: int, t: int, change: int) -> None:
    """Add supply to a product in a period, or demand if `change` is negative."""
    product = products(s, p)
    if product.stamp != s.stamp:
        product.stamp, product.changed_from, product.changed_to = s.stamp, t, t
        touched_products(s, s.touched_product_count).product = p
        s.touched_product_count += 1
    if t > s.last_period:
        return
    product.surplus += change
    product.lead -= change * t
    if not s.is_undoing:
        product.changed_from, product.changed_to = min(product.changed_from, t), max(product.changed_to, t)
        _merge_event(s, p, t, change)


@compiled
def keep_events(s: State, p: int) -> None:
    """Copy a product's events, since to copy them back is quicker than to undo each change."""
    product = products(s, p)
    product.kept_to = product.events_to
    for at in range(product.events_from, product.events_to):
        kept_events(s, at).period, kept_events(s, at).change = events(s, at).period, events(s, at).change


@compiled
def recall_events(s: State, p: int) -> None:
    """Go back to the events that were kept."""
    product = products(s, p)
    product.events_to = product.kept_to
    for at in range(product.events_from, product.events_to):
        events(s, at).period, events(s, at).change = kept_events(s, at).period, kept_events(s, at).change


@compiled
def spare_between(s: State, p: int, first: int, until: int) -> int:
    """The pallets that could leave in period `first` instead of `until`: the least cover between them."""
    product = products(s, p)
    cover = least = product.stock
    for at in range(product.events_from, product.events_to):
        event = events(s, at)
        if event.period >= until:
            break
        cover += event.change
        least = cover if event.period <= first else min(least, cover)
    return least


@compiled
def deficit_ends(s: State, p: int, t: int) -> int:
    """The first period after `t` with no deficit, or `NONE`."""
    product = products(s, p)
    cover = product.stock
    for at in range(product.events_from, product.events_to):
        cover += events(s, at).change
        if cover >= 0 and events(s, at).period > t:
            return events(s, at).period
    return NONE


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
    """The first period from `since` on with a cover of less than `pallets`, or `NONE`."""
    product = products(s, p)
    cover = product.stock
    for at in range(product.events_from, product.events_to):
        if cover < pallets and events(s, at).period > since:
            break
        cover += events(s, at).change
        since = max(since, events(s, at).period)
    return since if cover < pallets else NONE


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
def _waiting_with_no_stock(s: State, p: int) -> int:
    """It is `lead` without the pallets that never leave, which are found from the last event back."""
    product = products(s, p)
    waiting, cover, unused, at = product.lead, product.surplus, product.surplus, product.events_to
    while unused > 0:
        at -= 1
        cover -= events(s, at).change
        waiting += max(0, unused - cover) * events(s, at).period
        unused = min(unused, cover)
    return waiting


@compiled
def waiting_of(s: State, p: int) -> int:
    """The least pallet-periods of waiting, for a product with no deficit.

    Forwards, `held` becomes the trucks' pallets on the floor, if stock is used only where they run out. Of
    those, as many as the lowest later level never leave. Backwards, they are taken off, and the rest wait.
    """
    product = products(s, p)
    if product.stock == 0:
        return _waiting_with_no_stock(s, p)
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
