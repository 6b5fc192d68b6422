"""Kills, load, event streams and malformed requests. Each part stops at the first thing lost.

python -m benchmarks.endurance                  every part, at its full size
python -m benchmarks.endurance kills=30 streams one part at a smaller size, and another in full
"""
