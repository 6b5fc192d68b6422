"""Builds a plan from a strategy's decisions. `draft.build_plan` is the way in."""
