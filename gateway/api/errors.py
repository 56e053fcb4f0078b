"""Every error has one shape: a `reason` for programs, and a `detail` for people."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from engine.vocabulary.reasons import Reason
from gateway.exchange import VenueFailedError, VenueStoppingError
from gateway.settings.toml_files import describe
from protocol.errors import InputError


class Problem(BaseModel):
    reason: str
    detail: str


ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused. Nothing has changed."}
}


class ApiError(Exception):
    def __init__(self, status: int, reason: str, detail: str) -> None:
        self.status, self.reason, self.detail = status, reason, detail

    def response(self) -> JSONResponse:
        detail = self.detail.encode(errors="backslashreplace").decode()
        headers = {"WWW-Authenticate": "Bearer"} if self.status == 401 else None
        return JSONResponse({"reason": self.reason, "detail": detail}, self.status, headers)


def refusal(reason: Reason, text: str) -> ApiError:
    """The market's refusal: of something unknown, of a bad value, or because of its state."""
    name = reason.value
    status = 404 if name.startswith("unknown_") else 422 if name.startswith("bad_") else 409
    return ApiError(status, name, text)


def _describe(fault: dict[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return f"the body is not valid JSON: {fault['ctx']['error']}"
    if tuple(fault["loc"]) == ("body",) and fault["type"] != "value_error":
        return "the body must be a JSON object, sent as application/json"
    return describe(fault | {"loc": fault["loc"][1:]})


async def _answer(_request: Request, error: Exception) -> JSONResponse:
    match error:
        case ApiError():
            return error.response()
        case RequestValidationError():
            detail = "; ".join(map(_describe, error.errors()))
            return ApiError(422, "bad_request", detail).response()
        case HTTPException():
            response = ApiError(
                error.status_code, HTTPStatus(error.status_code).name.lower(), error.detail
            ).response()
            response.headers.update(error.headers or {})
            return response
        case VenueStoppingError():
            return ApiError(503, "stopping", str(error)).response()
        case VenueFailedError():
            return ApiError(503, "venue_failed", str(error)).response()
    return ApiError(400, "bad_request", str(error)).response()


def handle_errors(app: FastAPI) -> None:
    ours = (ApiError, InputError, VenueFailedError, VenueStoppingError)
    for kind in (*ours, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _answer)
