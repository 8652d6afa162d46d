"""`atiscore decode`, `atiscore train decoder`, and the evaluation of a decoder."""

from collections.abc import Iterable, Iterator
from typing import Any

import click

from .. import load
from ..core import InputError, Model
from ..core._errors import located
from ..core._work import batches, thread_count
from ..corpus import Lexicon
from ..decode import AcousticModel, CTCDecoder, Transcript, parse_nbest, read_emissions, read_references
from ..decode._ctc._emissions import with_references
from ..lm import LanguageModel
from ..slu import SlotModel
from ..sources import Options, Source
from . import _options as shared
from ._guard import INPUT, Command
from ._inputs import load_as, sources
from ._parse import show_frames
from ._printing import describe, json_line, printable, say
from ._train import train, trainer

NO_MODEL = "none"
_SETTINGS = ("blank", "lm_weight", "word_bonus", "unknown_bonus", "name_credit", "beam", "closed", "frame_seconds")

sound_options = shared.together(
    click.option("--labels", type=INPUT, metavar="FILE", help="A JSON list, a vocab.json or a .vocab file."),
    click.option("--acoustic", type=INPUT, metavar="NAME|FOLDER", help="A Hugging Face CTC model, for audio."),
    click.option("--hotwords", type=INPUT, metavar="FILE", help="Phrases to expect anywhere, one on each line."),
)
weight_options = shared.together(
    click.option("--blank", type=int, metavar="N", help="Its column, from 0.  [default: by its label, or the last]"),
    click.option("--lm-weight", type=float, metavar="X", help="Times the language model's natural logs."),
    click.option("--word-bonus", type=float, metavar="X", help="Added for each word."),
    click.option("--unknown-bonus", type=float, metavar="X", help="Added to the log10 of an unknown word."),
    click.option("--name-credit", type=float, metavar="X", help="For each letter of a hot word or a new member."),
    click.option("--beam", type=int, metavar="N", help="The most hypotheses that go on from a frame."),
    click.option("--closed/--open", default=None, help="Give only known words.  [default: open]"),
    click.option("--frame-seconds", type=float, metavar="X", help="For the words' times.  [default: 0.02]"),
)
members_option = click.option("--lexicon", type=INPUT, metavar="FILE", help="New members of the model's classes.")
references_option = click.option(
    "--references",
    type=INPUT,
    metavar="FILE",
    help="The utterances' ids and words.  [default: the .jsonl file beside each]",
)


class Decoding:
    """A command's decoder, names and inputs. It takes its options out of those given."""

    def __init__(self, model: Model | None, options: dict[str, Any], reading: Options) -> None:
        labels, acoustic, hotwords = (options.pop(name) for name in ("labels", "acoustic", "hotwords"))
        self.settings = {name: value for name in _SETTINGS if (value := options.pop(name, None)) is not None}
        self.hotwords = [line.strip() for _, line in Source(hotwords, reading).numbered()] if hotwords else []
        if labels and acoustic:
            raise InputError("an acoustic model brings its own labels", "leave out --labels")
        if not isinstance(model, CTCDecoder | LanguageModel | None):
            raise InputError(f"a model of kind {model.kind} cannot decode", "use a language model or a decoder")
        if not (labels or acoustic or isinstance(model, CTCDecoder)):
            raise InputError("nothing says what the emissions' columns are", "give --labels, or --acoustic for audio")
        self.acoustic = AcousticModel(acoustic) if acoustic else None
        if self.acoustic:
            self.settings = {"blank": self.acoustic.blank, "frame_seconds": self.acoustic.frame_seconds} | self.settings
            labels = self.acoustic.labels
        if isinstance(model, CTCDecoder):
            changes = self.settings | ({"labels": labels} if labels else {})
            self.decoder = model.with_options(**changes) if changes else model
        else:
            self.decoder = CTCDecoder(labels, model, **self.settings)

    def transcripts(
        self, source: Source, lexicon: Lexicon | None, nbest: int, threads: int | None
    ) -> Iterator[Transcript]:
        with located(source.name):
            if self.acoustic:
                stream = self.decoder.stream(hotwords=self.hotwords, lexicon=lexicon)
                for chunk in self.acoustic.chunks(source):
                    stream.feed(chunk)
                yield stream.finish(nbest=nbest, id=source.stem)
                return
            for batch in batches(read_emissions(source), 32 * thread_count(threads)):
                names: dict[str, Any] = {"hotwords": self.hotwords, "lexicon": lexicon}
                yield from self.decoder.decode_batch(dict(batch), nbest=nbest, threads=threads, **names)

    def with_references(self, files: Iterable[Source], references: str | None) -> Iterator[tuple[Any, str]]:
        given = read_references(references) if references else None
        for source in files:
            own = read_references(source, beside=True) if given is None else given
            found = [(source.stem, self.acoustic.emissions(source))] if self.acoustic else read_emissions(source)
            with located(source.name):
                yield from with_references(found, own)


@click.command(cls=Command)
@shared.model_argument
@click.argument("paths", type=INPUT, metavar="EMISSIONS_OR_AUDIO...", nargs=-1, required=True)
@sound_options
@weight_options
@members_option
@click.option(
    "--parse", "parser_path", type=INPUT, metavar="TAGGER", help="Also give the frame, from all the hypotheses."
)
@click.option("--nbest", type=int, default=10, metavar="N", help="The most hypotheses for an utterance.")
@shared.json_option
@shared.threads_option
@shared.encoding_option
def decode(
    model_path: str,
    paths: tuple[str, ...],
    lexicon: str | None,
    parser_path: str | None,
    as_json: bool,
    encoding: str | None,
    **options: Any,
) -> None:
    """Turn a CTC model's emissions, in .npy or .npz files, into text. With --acoustic the files are audio.

    MODEL is a language model, a trained decoder, or the word none.
    """
    files = sources(paths, Options(), model_path, lexicon, options["hotwords"])
    parser = load_as(parser_path, SlotModel, "parse") if parser_path else None
    classes = Lexicon.read(lexicon, encoding) if lexicon else None
    model = None if model_path == NO_MODEL else load(model_path, encoding=encoding)
    decoding = Decoding(model, options, Options(encoding))
    for source in files:
        for transcript in decoding.transcripts(source, classes, **options):
            frame = parser and parse_nbest(parser, transcript)
            if as_json:
                print(json_line(transcript.to_dict() | ({"frame": frame.to_dict()} if frame else {})), flush=True)
                continue
            print(printable(f"{transcript.id}  {transcript.text}"), flush=True)
            if parser and frame:
                print(show_frames(parser, [frame], tree=False))


@train.command()
@trainer
@click.option(
    "--lm", "lm_path", required=True, type=INPUT, metavar="MODEL", help="The language model, which the decoder keeps."
)
@references_option
@sound_options
@weight_options
def decoder(corpora: list[Source], dev: Source | None, lm_path: str, references: str | None, **options: Any) -> Model:
    """A CTC decoder with tuned weights. CORPUS is emissions, or audio with --acoustic."""
    del options["seed"]
    lm = load_as(lm_path, LanguageModel, "decode")
    decoding = Decoding(lm, options, corpora[0].options)
    utterances = decoding.with_references(corpora, references)
    model = decoding.decoder.tuned(utterances, hotwords=decoding.hotwords, **options)
    before, after = (model.info()["training"][name] for name in ("word_error_before", "word_error"))
    say(f"Word error on these utterances: {before:.1%} before tuning, {after:.1%} after.")
    if dev:
        held_out = decoding.with_references([dev], references)
        scores = model.evaluate(held_out, hotwords=decoding.hotwords, lexicon=options["lexicon"])
        say(f"On {dev.name}:\n{describe(scores._asdict())}")
    return model


def decoding_scores(model: Model, files: list[Source], threads: int | None, **options: Any) -> dict[str, Any]:
    """For `atiscore eval`."""
    decoding = Decoding(model, options, files[0].options)
    lexicon = Lexicon.read(options["lexicon"], files[0].options.encoding) if options["lexicon"] else None
    utterances = decoding.with_references(files, options["references"])
    return decoding.decoder.evaluate(utterances, hotwords=decoding.hotwords, lexicon=lexicon, threads=threads)._asdict()
