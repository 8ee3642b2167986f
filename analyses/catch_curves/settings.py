"""The kinds of setting that catch curves share with the simulations that test them."""

from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field


def _in_order(rates: tuple[float, float]) -> tuple[float, float]:
    if rates[0] > rates[1]:
        raise ValueError("give the lower exploitation rate first")
    return rates


def _distinct(values: tuple[object, ...]) -> tuple[object, ...]:
    if not values or len(set(values)) < len(values):
        raise ValueError("give at least one value, and none twice")
    return values


CurveName = Literal["previous_spawnings", "age", "chapman_robson", "log_linear"]
Rate = Annotated[float, Field(gt=0, lt=1)]
RateRange = Annotated[tuple[Rate, Rate], AfterValidator(_in_order)]
SampleSize = Annotated[int, Field(ge=2, le=10_000_000)]
T = TypeVar("T")
Distinct = Annotated[tuple[T, ...], Field(max_length=100), AfterValidator(_distinct)]
