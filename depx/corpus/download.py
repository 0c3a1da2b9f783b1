"""Download a Universal Dependencies treebank at a pinned release."""

import http.client
import os
import urllib.error
import urllib.request
from pathlib import Path

from depx.corpus import conll
from depx.corpus.files import atomic_folder
from depx.errors import DepxError
from depx.progress import log

RELEASE = "r2.15"
SERVER = "https://raw.githubusercontent.com/UniversalDependencies"
_TIMEOUT = 20
# A treebank's repository is UD_Language-Name. GitHub ignores case, so `ewt` finds EWT.
_LANGUAGES = """
ab:Abkhaz abq:Abaza af:Afrikaans aii:Assyrian ajp:South_Levantine_Arabic akk:Akkadian aln:Gheg
am:Amharic apu:Apurina aqz:Akuntsu ar:Arabic arr:Karo az:Azerbaijani bar:Bavarian be:Belarusian
bej:Beja bg:Bulgarian bho:Bhojpuri bm:Bambara bn:Bengali bor:Bororo br:Breton bxr:Buryat ca:Catalan
ceb:Cebuano ckt:Chukchi cop:Coptic cpg:Cappadocian cs:Czech cu:Old_Church_Slavonic cy:Welsh
da:Danish de:German egy:Egyptian el:Greek eme:Teko en:English eo:Esperanto es:Spanish ess:Yupik
et:Estonian eu:Basque fa:Persian fi:Finnish fo:Faroese fr:French frm:Middle_French fro:Old_French
ga:Irish gd:Scottish_Gaelic gl:Galician gn:Guarani got:Gothic grc:Ancient_Greek gsw:Swiss_German
gu:Gujarati gub:Guajajara gun:Mbya_Guarani gv:Manx ha:Hausa hbo:Ancient_Hebrew he:Hebrew hi:Hindi
hit:Hittite hr:Croatian hsb:Upper_Sorbian ht:Haitian_Creole hu:Hungarian hy:Armenian
hyw:Western_Armenian id:Indonesian is:Icelandic it:Italian ja:Japanese jv:Javanese ka:Georgian
kk:Kazakh kmr:Kurmanji ko:Korean koi:Komi_Permyak kpv:Komi_Zyrian krl:Karelian ky:Kyrgyz la:Latin
lb:Luxembourgish lij:Ligurian lt:Lithuanian lv:Latvian lzh:Classical_Chinese mdf:Moksha
mk:Macedonian ml:Malayalam mr:Marathi mt:Maltese myv:Erzya nds:Low_Saxon nl:Dutch no:Norwegian
olo:Livvi orv:Old_East_Slavic ota:Ottoman_Turkish pcm:Naija pl:Polish ps:Pashto pt:Portuguese
qaf:Maghrebi_Arabic_French qpm:Pomak qtd:Turkish_German quc:Kiche ro:Romanian ru:Russian
sa:Sanskrit sah:Yakut sga:Old_Irish si:Sinhala sk:Slovak sl:Slovenian sme:North_Sami sms:Skolt_Sami
sq:Albanian sr:Serbian ssp:Spanish_Sign_Language sv:Swedish swl:Swedish_Sign_Language ta:Tamil
te:Telugu th:Thai tl:Tagalog tn:Tswana tr:Turkish tt:Tatar ug:Uyghur uk:Ukrainian ur:Urdu uz:Uzbek
vep:Veps vi:Vietnamese wbp:Warlpiri wo:Wolof xcl:Classical_Armenian yo:Yoruba yrl:Nheengatu
yue:Cantonese zh:Chinese
"""
LANGUAGES = dict(pair.split(":") for pair in _LANGUAGES.split())


def fetch(name: str, folder: Path) -> None:
    """Fill `folder` with whichever of the treebank's train, dev and test files exist."""
    code, _, treebank = name.partition("_")
    if code not in LANGUAGES or not (treebank.isascii() and treebank.isalnum()):
        raise DepxError("it is not the name of a Universal Dependencies treebank, as en_ewt is.")
    server = os.environ.get("DEPX_UD_URL", SERVER).rstrip("/")
    base = f"{server}/UD_{LANGUAGES[code]}-{treebank.upper()}/{RELEASE}"
    log.info("Downloading %s from %s", name, base)
    with atomic_folder(folder) as scratch:
        for part in ("train", "dev", "test"):
            if text := _get(f"{base}/{name}-ud-{part}.conllu"):
                (path := scratch / f"{name}-ud-{part}.conllu").write_bytes(text)
                conll.read(path)  # never keep a proxy's error page
        if not any(scratch.iterdir()):
            raise DepxError(f"Universal Dependencies {RELEASE} has no such treebank.")
        if (scratch / f"{name}-ud-dev.conllu").exists() and not any(scratch.glob("*-train.*")):
            log.warning(
                "%s has no single training file. If it comes in pieces, use data=files.", name
            )


def _get(url: str) -> bytes | None:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT) as response:
            return response.read()
    except (OSError, http.client.HTTPException) as error:
        if isinstance(error, urllib.error.HTTPError) and error.code == 404:
            return None
        raise DepxError(f"downloading {url} failed ({getattr(error, 'reason', error)}).") from None
