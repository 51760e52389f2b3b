"""Takes secrets out of text that is logged or shown as an error.

Our code puts none there. A library's message may hold one, and a refusal may quote one that a person
pasted into the wrong field.
"""

import re

_SECRET = re.compile(
    r"\b(?:gl_|whsec_)[\w+/=-]{20,}"  # a key, or a webhook's signing secret
    r"|(?<![\w-])eyJ[\w-]{20,}+[\w.-]*"  # a token, whole or cut short
    r"|(?<=://)[^/@\s:]*+:[^/\s]+(?=@)"  # a URL's user and password
    r"|(?<=\bpassword=)[^\s&]+"
)


def redacted(text: str) -> str:
    return _SECRET.sub("[secret]", text)
