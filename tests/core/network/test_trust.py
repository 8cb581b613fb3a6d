"""Downloads behind a firewall that signs connections with an authority of its own."""

import os
import ssl
import subprocess
import sys

import pytest

from mixflow.errors import DownloadError, InputError
from mixflow.formats.example import write_town
from mixflow.formats.osm import servers
from mixflow.progress import silent
from tests.authority import Authority, without_certificates
from tests.osm_stand_in import StandIn, serving

QUERY = 'way["highway"];out count;'


@pytest.fixture(scope="module")
def stand_in(tmp_path_factory):
    write_town(town := tmp_path_factory.mktemp("town") / "town.osm")
    return StandIn(town, {})


@pytest.fixture
def authority(stand_in, tmp_path, monkeypatch):
    authority = Authority(tmp_path)
    with serving(stand_in, authority.context) as variables:
        settings = {"MIXFLOW_SETTINGS": str(tmp_path / "settings.ini")}
        for name, value in (variables | settings | authority.osgeo4w_variables()).items():
            monkeypatch.setenv(name, value)
        yield authority


def roads():
    return int(servers.ask_overpass(QUERY, silent)[0]["tags"]["total"])


def write_settings(folder, text):
    (folder / "settings.ini").write_text(text, "utf-8-sig")  # as Notepad does


def test_an_unknown_authority_is_named_as_the_cause(authority):
    before = ssl.SSLContext, dict(os.environ)
    with pytest.raises(DownloadError, match=r"certificate of Overpass at localhost is not trusted"):
        roads()
    assert (ssl.SSLContext, dict(os.environ)) == before


def test_the_systems_store_is_trusted_although_qgis_sets_variables_that_hide_it(authority):
    program = "from mixflow.formats.osm.servers import reach; reach('overpass')"
    command = [*authority.in_system_store(), sys.executable, "-c", program]
    done = subprocess.run(command, env=without_certificates(os.environ), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("form", ["pem", "der"])
def test_a_certificate_in_the_users_settings_is_trusted(authority, form, tmp_path):
    write_settings(tmp_path, f'[downloads]\ncertificates = "{getattr(authority, form)}"')
    assert roads() > 100


@pytest.mark.parametrize("name", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "PIP_CERT"])
def test_a_certificate_in_a_usual_variable_is_trusted(authority, name, monkeypatch):
    monkeypatch.setenv(name, str(authority.pem))
    assert roads() > 100


def test_the_users_settings_name_the_server_unless_a_variable_does(
    authority, tmp_path, monkeypatch
):
    address = os.environ["MIXFLOW_OVERPASS_URL"]
    lines = ["[downloads]", f"overpass_url={address}/interpreter", f"certificates={authority.pem}"]
    write_settings(tmp_path, "\n".join(lines))
    monkeypatch.setenv("MIXFLOW_OVERPASS_URL", "http://127.0.0.1:9")
    with pytest.raises(DownloadError, match="cannot be reached"):
        roads()
    monkeypatch.delenv("MIXFLOW_OVERPASS_URL")
    assert servers.address("overpass") == address
    assert roads() > 100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("certificates = a.pem", "cannot be read as an INI file"),
        ("[downloads]\noverpass = a", '"overpass", which is unknown'),
        ("[downloads]\ncertificates = gone.pem", "gone.pem cannot be used: it is not there"),
        (f"[downloads]\ncertificates = {__file__}", "it holds no certificate"),
    ],
)
def test_faults_in_the_settings_are_named(authority, tmp_path, text, message):
    write_settings(tmp_path, text)
    with pytest.raises(InputError, match=message):
        roads()


def test_nothing_of_the_process_is_changed_while_a_server_is_asked(authority, monkeypatch):
    def state():
        return ssl.SSLContext, dict(os.environ), dict(vars(servers.osmnx.settings))

    monkeypatch.setenv("SSL_CERT_FILE", str(authority.pem))
    before, during = state(), []
    monkeypatch.setattr(servers, "_watch", lambda *_, **__: during.append(state()))
    assert roads() > 100
    assert during == [before]
