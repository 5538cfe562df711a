"""Fetching a file once, through QGIS's network settings, into a cache that only ever holds whole files."""

from __future__ import annotations

import datetime
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ..core.errors import CancelledError, DownloadError, InputError, OutputError
from ..core.phrases import phrase
from ..formats.rasters.mosaic import require_whole_geotiff
from ..translation import tr

ADDRESSES = {
    "geoids": "https://cdn.proj.org/",
    "copernicus30": "https://copernicus-dem-30m.s3.amazonaws.com/",
    "copernicus90": "https://copernicus-dem-90m.s3.amazonaws.com/",
    "usgs3dep": "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/1/TIFF/current/",
    "spcs2022": "https://beta.ngs.noaa.gov/SPCS/json_data/",
}
_PAUSES = (0.5, 2.0)
"""Seconds before each further try."""


Check = Callable[[Path, str], None]
"""Raises InputError unless a file, which has the given name for the user, is whole and of the right kind."""


class Download(NamedTuple):
    path: Path
    address: str
    last_changed: datetime.date | None
    """In UTC, if the server said."""


class _PassingError(Exception):
    """A failure that another try may mend."""


class _ByteCounts(NamedTuple):
    received: int
    promised: int
    """0 if the server did not say."""


def cache_folder() -> Path:
    chosen = QgsSettings().value("plumbline/download/cache", "")
    return Path(chosen) if chosen else Path(QgsApplication.qgisSettingsDirPath()) / "plumbline" / "cache"


def cached(service: str, path: str) -> Path:
    return cache_folder() / service / Path(path).name


def fetch(service: str, path: str, feedback: QgsProcessingFeedback, progress: Callable[[float], None]) -> Path | None:
    """The GeoTIFF at `path` under a service's base address. None if the server says that there is no such file."""
    target = cached(service, path)
    if target.is_file():
        return target
    if _download(_url(service, path), target, require_whole_geotiff, feedback, progress) is None:
        return None
    news = phrase(
        "Downloaded {file} ({megabytes:,.1f} MB) to {folder}",
        file=target.name,
        megabytes=target.stat().st_size / 1e6,
        folder=target.parent,
    )
    feedback.pushInfo(tr(news))
    return target


def fetch_afresh(
    service: str, target: Path, check: Check, feedback: QgsProcessingFeedback, progress: Callable[[float], None]
) -> Download:
    """Write `target` from the service's file of that name, which must exist. The cache is not used."""
    url = _url(service, target.name)
    download = _download(url, target, check, feedback, progress)
    if download is None:
        raise DownloadError(
            phrase(
                "There is no file at {address} (HTTP 404). If it has moved, put its folder's address in the setting "
                "{setting}, or download it yourself and give it as a file.",
                address=url.toDisplayString(),
                setting=f"plumbline/download/{service}",
            )
        )
    return download


def _url(service: str, path: str) -> QUrl:
    base = QgsSettings().value(f"plumbline/download/{service}", "") or ADDRESSES[service]
    return QUrl(f"{base.rstrip('/')}/{path}")


def _download(
    url: QUrl, target: Path, check: Check, feedback: QgsProcessingFeedback, progress: Callable[[float], None]
) -> Download | None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    reason = ""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for pause in (0, *_PAUSES):
            _wait(pause, feedback)
            try:
                download = _transfer(url, draft, feedback, progress)
                if download is None:
                    return None
                check(draft, target.name)
            except (_PassingError, InputError) as error:
                # Translated now, as taking off the full stop drops the template.
                reason = tr(str(error)).rstrip(".")
            else:
                draft.replace(target)
                return download._replace(path=target)
    except OSError as error:
        raise OutputError(phrase("{file} cannot be written: {reason}.", file=target, reason=error.strerror)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    raise DownloadError(
        phrase(
            "{address} could not be downloaded in {count} tries: {reason}. Check the network, and the "
            "proxy under Settings > Options > Network.",
            address=url.toDisplayString(),
            count=1 + len(_PAUSES),
            reason=reason,
        )
    )


def _wait(seconds: float, feedback: QgsProcessingFeedback) -> None:
    end = time.monotonic() + seconds
    while not feedback.isCanceled():
        if time.monotonic() >= end:
            return
        time.sleep(0.05)
    raise CancelledError


def _transfer(
    url: QUrl, path: Path, feedback: QgsProcessingFeedback, progress: Callable[[float], None]
) -> Download | None:
    request = QNetworkRequest(url)
    attribute = QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy)
    # QGIS's own cache would keep an error page.
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    reply = QgsNetworkAccessManager.instance().get(request)
    try:
        received, promised = _save(reply, path, feedback, progress)
        status = reply.attribute(attribute.HttpStatusCodeAttribute) or 0
        if status == 404:
            return None
        if 400 <= status < 500 and status not in (408, 429):
            raise DownloadError(
                phrase(
                    "{address} was refused by the server (HTTP {status}). Check the address in the settings.",
                    address=url.toDisplayString(),
                    status=status,
                )
            )
        if status >= 400:
            raise _PassingError(phrase("the server answered with error {status}", status=status))
        if received < promised:
            raise _PassingError(
                phrase(
                    "the transfer was cut after {received:,} of {promised:,} bytes",
                    received=received,
                    promised=promised,
                )
            )
        if reply.error() != QNetworkReply.NetworkError.NoError and not status:
            raise _PassingError(
                phrase("there is no network, or the server does not answer ({reason})", reason=reply.errorString())
            )
        if reply.error() != QNetworkReply.NetworkError.NoError:
            raise _PassingError(reply.errorString())
        changed = reply.header(QNetworkRequest.KnownHeaders.LastModifiedHeader)
        last_changed = changed.toUTC().date().toPyDate() if changed else None
        return Download(path, url.toDisplayString(), last_changed)
    finally:
        reply.abort()
        reply.deleteLater()


def _save(reply: Any, path: Path, feedback: QgsProcessingFeedback, progress: Callable[[float], None]) -> _ByteCounts:
    loop = QEventLoop()
    tick = QTimer()
    size = 0
    name = reply.url().fileName()
    for signal in (reply.finished, tick.timeout):
        signal.connect(loop.quit)
    tick.start(100)
    with path.open("wb") as file:
        while True:
            finished = reply.isFinished()
            file.write(reply.readAll().data() if reply.isOpen() else b"")
            if not size:
                size = reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader) or 0
                if size > 100_000:
                    news = phrase("Downloading {file}, {megabytes:,.1f} MB", file=name, megabytes=size / 1e6)
                    feedback.setProgressText(tr(news))
            progress(min(file.tell() / size, 1) if size else 0)
            if feedback.isCanceled():
                raise CancelledError
            if finished:
                return _ByteCounts(file.tell(), size)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
