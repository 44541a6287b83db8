"""The cache of compiled kernels."""

from fairdiv_core.kernels import loader


def test_a_damaged_cache_is_rebuilt_and_an_unwritable_one_is_passed_over(tmp_path, monkeypatch):
    def build(folder):
        (folder / "code").mkdir()
        (folder / "code/kernel").write_text("sound")
        (folder / "seal").write_text(loader._digest(folder))
        return True

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    monkeypatch.setattr("tempfile.gettempdir", lambda: str(tmp_path))
    for name, value in {"_build": build, "_COMPILED": "math", "loaded": None}.items():
        monkeypatch.setattr(loader, name, value)
    loader._load()
    (kernel,) = tmp_path.glob("fairdiv-kernels-*/code/kernel")
    kernel.write_text("damaged")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    loader._load()
    assert loader.loaded and kernel.read_text() == "sound"


def test_another_processor_has_a_cache_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    here = loader._folder()
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert loader._folder() != here
