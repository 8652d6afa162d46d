"""Opening an input once, as text, a table or a document, and accounting for it. Nothing here is public."""

from ._account import accounting as accounting
from ._source import Input as Input
from ._source import Options as Options
from ._source import Source as Source
from ._source import as_source as as_source
