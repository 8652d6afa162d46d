"""Opening a model file of any kind."""

from .core._errors import InputError, ModelFileError, located
from .core._model import Model, restore
from .core._modelfile import is_model_file, read_model
from .sources._binaries import refuse_binary
from .sources._source import Input, Options, Source


def load(path: Input, *, encoding: str | None = None, mapped: bool = False) -> Model:
    """Open a saved model of any kind, an ARPA file, or the text definition of an HVS model.

    Args:
        path: A file, a pipe, or "-" for standard input. It may be compressed.
        encoding: The code page of an ARPA file that is not Unicode.
        mapped: Map a model file into memory, so that processes share one copy. The file must then be replaced only by
            renaming, as `save` does: writing over it would crash the process.
    """
    source = path if isinstance(path, Source) else Source(path, Options(code_page=encoding))
    with located(source.name):
        if source.is_folder:
            raise ModelFileError("it is a folder, not a model", "name a file made by `atiscore train`")
        if not is_model_file(source.stream) and (model := _read_text_model(source)) is not None:
            return model
        return restore(read_model(source.stream, mapped))


def _read_text_model(source: Source) -> Model | None:
    """The imports are here so that opening a model file loads only the subpackage of its kind."""
    from .lm._ngram import NGram
    from .ngrams.arpa._reading import is_arpa

    try:
        refuse_binary(source.stream.head, source.name)
    except InputError as error:
        is_model = "KenLM" in error.cause or "Sphinx" in error.cause
        cause = error.cause if is_model else f"{error.cause}, not an atiscore model"
        raise ModelFileError(cause, error.remedy if is_model else "make one with `atiscore train`") from None
    if is_arpa(source):
        return NGram.read_arpa(source)
    if source.stream.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"~"):
        from .slu import HVS

        return HVS.read_definition(source)
    return None
