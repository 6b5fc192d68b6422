"""The exact integer program of a format 2 day, and its bounds.

    choices         what a plan can choose from: classes of doors, and when each line can leave
    exact           the variables and the rows
    vehicle_counts  further rows, which only raise the bound
    commitments     further rows for a day that is under way
    drafting        from a solution to a draft, with its doors
    relaxed         the model with fractions, built for `bound.relaxation`
    relaxed_doors   its rows for doors and crews
    relaxed_supply  its pools
    size            how large each program would be
    quick_bound     a first bound, with no solver
    stages          which solves a job gets

A *carrier* is a vehicle that may be hired, or one booked truck. A *cell* is the outbound trucks of one
vehicle that leave for one destination in one period. A *pool* is one product in one period.
"""
