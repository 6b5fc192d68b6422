"""The strategies `auto`, `anneal` and `pooled`.

strategies  the three strategies, which put the rest together
days        what they need from a day, whatever its format
threads     runs an annealer on each of the job's cores, and publishes their plans
bound/      takes a job through the stages that prove a lower bound
compiling/  what the compiled searches are built with
format1/    the integer programs and the search for a day of format 1
format2/    the same for format 2
"""
