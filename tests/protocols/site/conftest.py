import pytest

from protocols.site import load_site


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def load(folder):
    def load(text, environ=None, encoding="utf-8", **options):
        (path := folder / "site.yaml").write_bytes(text.encode(encoding))
        return load_site(path, environ or {}, **options)

    return load
