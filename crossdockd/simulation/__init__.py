"""Plays a format 2 day many times with bad luck, to compare replanning with what a dispatcher does by rule.

    luck          which trucks are late, overrun or never come, and when the dock learns of it
    dock          the one dock that carries out every policy. It alone knows the luck.
    replanning    the policy under test: the yard's reports go through the real revision code
    slack         the settings with which it plans, so that trucks are unloaded early
    held_order    the first baseline, which keeps to the first plan
    first_come    the second, which has no plan
    dispatching   how both baselines send outbound trucks, from the `outlook` for their pallets
    playing       one day under one policy, priced by the checker, with the `moves` that it took
    study         all the days, on a `pool` of processes; `lateness` finds the trucks that matter most
    summary       means, spreads and paired differences, which `plot` draws
    shift         apart from those: the yard of `demo --board`, which reports to a job beside its dispatcher

A *run* is one draw of luck, which every policy then plays.
"""
