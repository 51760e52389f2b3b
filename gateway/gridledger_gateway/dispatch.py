"""Finding a request's route among hundreds, which a router would try one by one."""

from collections import defaultdict
from collections.abc import Iterable

from starlette.exceptions import HTTPException
from starlette.routing import Route, Router
from starlette.types import Receive, Scope, Send


def _collection(path: str) -> str:
    """`/v1/metering/runs` of `/v1/metering/runs/{id}:replay`."""
    return "/".join(path.split("/")[:4])


class ByCollection:
    """An ASGI app that tries only the routes of the request's collection."""

    def __init__(self, routes: Iterable[Route]) -> None:
        grouped = defaultdict(list)
        for route in routes:
            if "{" in (collection := _collection(route.path)):
                raise TypeError(f"{route.path} has a variable in the place of its collection")
            grouped[collection].append(route)
        self._routers = {name: Router(group, redirect_slashes=False) for name, group in grouped.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (router := self._routers.get(_collection(scope["path"]))) is None:
            raise HTTPException(404)
        await router(scope, receive, send)
