"""Finds trouble in the logs of a daemon and its gateway."""


def logged_faults(*logs):
    """Every line of a traceback's start or an error."""
    lines = (line for log in logs for line in log.read_text(errors="replace").split("\n"))
    return [line for line in lines if "Traceback" in line or '"level": "error"' in line]
