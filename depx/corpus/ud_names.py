"""The repository of a Universal Dependencies treebank: UD_Language-Name, from `code_name`."""

import re

# A language that has been renamed stands under each of its names.
_LANGUAGES = """
ab:Abkhaz abq:Abaza af:Afrikaans aii:Assyrian ajp:South_Levantine_Arabic akk:Akkadian aln:Gheg
am:Amharic ang:Old_English apu:Apurina aqz:Akuntsu ar:Arabic arh:Ika arr:Karo as:Assamese
axm:Middle_Armenian az:Azerbaijani azz:Highland_Puebla_Nahuatl bar:Bavarian be:Belarusian bej:Beja
bg:Bulgarian bho:Bhojpuri bm:Bambara bn:Bengali bor:Bororo br:Breton brh:Brahui bxr:Buryat
ca:Catalan ceb:Cebuano ckb:Central_Kurdish ckt:Chukchi cop:Coptic cpg:Cappadocian cs:Czech
ctn:Chintang cu:Old_Church_Slavonic cy:Welsh da:Danish de:German egy:Egyptian el:Greek eme:Teko
en:English eo:Esperanto es:Spanish ess:Yupik et:Estonian eu:Basque fa:Persian fi:Finnish fo:Faroese
fr:French frm:Middle_French fro:Old_French ga:Irish gd:Scottish_Gaelic gl:Galician gn:Guarani
gor:Gorontalo got:Gothic grc:Ancient_Greek gsw:Alemannic gsw:Swiss_German gu:Gujarati gub:Guajajara
gun:Mbya_Guarani gv:Manx gwi:Gwichin gya:Northwest_Gbaya ha:Hausa hbo:Ancient_Hebrew he:Hebrew
hi:Hindi hit:Hittite hr:Croatian hsb:Upper_Sorbian ht:Haitian_Creole hu:Hungarian hy:Armenian
hyw:Western_Armenian id:Indonesian is:Icelandic it:Italian ja:Japanese jaa:Madi jv:Javanese
ka:Georgian kbc:Kadiweu kk:Kazakh kmr:Kurmanji kmr:Northern_Kurdish ko:Korean koi:Komi_Permyak
kpv:Komi_Zyrian krl:Karelian ky:Kyrgyz la:Latin lb:Luxembourgish lij:Ligurian lt:Lithuanian
ltg:Latgalian lv:Latvian lzh:Classical_Chinese mdf:Moksha mk:Macedonian ml:Malayalam mpu:Makurap
mr:Marathi mt:Maltese myu:Munduruku myv:Erzya nap:Neapolitan naq:Khoekhoe nds:Low_Saxon ne:Nepali
nhi:Western_Sierra_Puebla_Nahuatl nl:Dutch nmf:Naga no:Norwegian oc:Occitan oge:Old_Georgian
olo:Livvi or:Odia orv:Old_East_Slavic ota:Ottoman_Turkish otk:Old_Turkish pa:Punjabi pad:Paumari
pay:Pesh pcm:Naija pl:Polish pro:Old_Occitan ps:Pashto pt:Portuguese qaf:Maghrebi_Arabic_French
qfn:Frisian_Dutch qpm:Pomak qtd:Turkish_German qte:Telugu_English qti:Turkish_English quc:Kiche
ro:Romanian ru:Russian ruc:Ruuli sa:Sanskrit sab:Bokota sah:Yakut say:Zaar scn:Sicilian sd:Sindhi
sdh:Southern_Kurdish sga:Old_Irish si:Sinhala sjo:Xibe sk:Slovak sl:Slovenian sme:North_Sami
sms:Skolt_Sami sq:Albanian sr:Serbian ssp:Spanish_Sign_Language sv:Swedish swl:Swedish_Sign_Language
ta:Tamil te:Telugu th:Thai tl:Tagalog tn:Tswana tpn:Tupinamba tr:Turkish tt:Tatar ug:Uyghur
uk:Ukrainian ur:Urdu urb:Kaapor uz:Uzbek vep:Veps vi:Vietnamese wbp:Warlpiri wo:Wolof
wuu:Shanghainese xav:Xavante xcl:Classical_Armenian xnr:Kangri xpg:Phrygian xum:Umbrian yi:Yiddish
yo:Yoruba yrk:Nenets yrl:Nheengatu yue:Cantonese zh:Chinese zza:Zazaki
"""
# Any other name is in capitals.
_SPELLINGS = """
AbNC Adolphe AfriBooms AiW Alpino AMGiC AnCora Appuwa Arabizi ArmTDP ArT Atis Autogramm Beginner
Birchbark Bohairic Bokmaal Bosque BungoLoLombi Cadhan Cairo CAVaL ChibErgIS Clausal CompLin CorAG
Cretan CTeTex DANTEStocks DipSGG DipWBG EasternAutogramm ESLSpok Fame FarPaHC FicTree FrameNet
Garrusi Giella Giellagas GSDSimp GujTB GUMReddit HitTB IAHLTknesset IAHLTwiki IcePaHC Isra Jarawara
Kaist Kenet Kholum KIParlaForest Kurmanji Kyoto LassySmall Lattice Lesbian LinES LittlePrince
LuxBank MaiBaam MarkIT MesoTree Messinian Modern MolDoRo Mukri Nonstandard NorthernAutogramm Nynorsk
NynorskLIA Old OldTuDeT ParisStories ParlaMint ParTUT PatentChar Penn PerDT Perseus PetroGold
Philotis Poetry PoitevinDIVITAL Popapolelo Porttinari PostRab PoSTWITA Prago Prince Pronouns Rang
Rhapsodie Ruthenian Scriptorium Sequoia Seraji ShUD Sikaram SiMoNERo SouthernAutogramm Suansu SweLL
SynTagRus Szeged Taiga Talbanken Thomas Tonqq Tourism TreeGal TuDeT TueCL Tundra TwittIrish UDante
Ugnayan Unicamp UzUDT Valico Vedic WesternAutogramm YiTB
"""
_PAIRS = [pair.split(":") for pair in _LANGUAGES.split()]  # a code, and its English name


def language_names() -> set[str]:
    """Give the codes and the English names of UD's languages, in lower case."""
    return {name.replace("_", " ").lower() for pair in _PAIRS for name in pair}


def names_of_language(code: str) -> set[str]:
    """Give a language's code, and its English name in lower case if UD has it."""
    return {code, *(name.lower() for known, name in _PAIRS if known == code)}


def code_of_language(name: str) -> str | None:
    """Give the ISO 639 code for an English name that UD has, or for a tag such as `pt-BR`."""
    by_name = {english.replace("_", " ").lower(): code for code, english in _PAIRS}
    tag = re.fullmatch(r"([a-z]{2,3})([-_]\w+)*", name.lower(), re.ASCII)
    code = by_name.get(name.lower().replace("_", " ")) or (tag and tag[1])
    return code if code and not re.fullmatch("q[a-t].", code) else None  # those are private


def repositories_of(name: str) -> list[str]:
    """What the treebank's repository may be called, the likeliest first."""
    code, _, treebank = name.partition("_")
    if not (treebank.isascii() and treebank.isalnum()):
        return []
    spellings = [spelt for spelt in _SPELLINGS.split() if spelt.lower() == treebank.lower()]
    return [
        f"UD_{language}-{spelt}"
        for language in (language for known, language in _PAIRS if known == code)
        for spelt in (*spellings, treebank.upper())
    ]
