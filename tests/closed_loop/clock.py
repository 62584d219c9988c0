"""The world's time, in seconds from the moment when the orbits of our two satellites cross."""

from datetime import UTC, datetime, timedelta

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
ORIGIN = datetime(2025, 3, 12, tzinfo=UTC)


def moment(time_s):
    return ORIGIN + timedelta(seconds=float(time_s))


def iso(time_s):
    return moment(time_s).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def seconds(text):
    return (datetime.fromisoformat(text).replace(tzinfo=UTC) - ORIGIN).total_seconds()


def day_and_time(time_s):
    return moment(time_s).strftime("%d %b %H:%M")
