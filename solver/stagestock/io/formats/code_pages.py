"""Guessing the code page of text that is not Unicode. The right one spells words that belong to a single language."""

import re
import unicodedata
from collections.abc import Iterator

# The letters beyond ASCII that each language uses, the likelier languages first.
ALPHABETS = (
    ("cp1252", "äöüßé"),
    ("cp1252", "àâçéèêëîïôùûœ"),
    ("cp1252", "áéíóúüñ"),
    ("cp1252", "áàâãçéêíóôõú"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åäöæøé"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áčďéěíňóřšťúůýž"),
    ("cp1254", "çğıöşüâi̇"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "áäčďéíĺľňóôŕšťúýž"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ"),
    ("cp1257", "ąčęėįšųūžāēģīķļņ"),
    ("cp1253", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ"),
)
# The bytes of each script's everyday characters.
DOUBLE_BYTE = {
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
ALL_PAGES = list(dict.fromkeys([*(page for page, _ in ALPHABETS), *DOUBLE_BYTE, "cp1255", "cp1256", "cp874"]))
# Czech text that is read as cp1252 has these runs of letters, which French, Italian and Nordic words do not.
CZECH_IN_WESTERN = re.compile(r"è[kíá]|\bè[a-z]|[aeoy]è|[a-z]ì[a-z]|[eiou]ø|ø[eí]|[b-np-tv-z]ù[a-z]")
SIGNS = set("€£¥°µ²³×–—‘’“”„«»…§©®™½¼±·\xa0ºªØø")
"""Characters beyond ASCII that may stand in or beside a word of any language."""
SIGNED_UNIT = re.compile(r"(?i)([cdm]?m|ft|in|k)?[£¥³²±¼½]+(mm?|in|k|µm)?")
"""Matches a sign that is alone or beside a unit, such as "m²" or "£k"."""
SAMPLE_BYTES = 200_000
COMMON_HANGUL = set(
    "가각간갈감갑값강개객거건걸검것게겨격견결겸경계고곡곤골곰공과관광교구국군굴궁권귀규균그극근글금급기긴길김깔껌꽃"
    "나낙난날남납낭내냉너널넘넛네넥넬년념녕노녹논농뇌누눈뉴느는늄능니닉닐님다단달닭담답당대더덕덮데덱델도독돈돌동"
    "돼되된두둥뒤듈드득든들등디딩딸땅때떡또뚜라락란람랍랑래랙랜램략량러런럼럽레렉렌려력련렬렴령례로록론롤롬롯료룡"
    "루룸류륜률륨르른를름릉리릭린릴림립링마막만말맛망매맥머먼멀메멘면명모목몰몸못몽묘무묶문물뮬미민밀밍및바박반받"
    "발밤밥방배백밴밸버번벌범법베벤벨벽변별병보복본볼봉부북분불붕뷰브블비빈빌빔빗빙빨빵사삭산살삼삽상새색샌샘생샤"
    "샴서석선설섬섭성세센셀셈셋셔션소속손솔송쇄쇠쇼수숙순술숫쉬슈스슨슬습승시식신실심십싱쌀쌍쓰씨아악안알암압앙앞"
    "애액앤앨야약얀양어억언얼엄업없었에엑엔엘엠여역연열염엽영예오옥온올옵옷와완왕외요욕용우욱운울움웃워원월웨웰위"
    "윈윌유육윤율융으은을음읍응의이익인일임입있잉자작잔잠잡장재잭저적전절점접정제젠젤져조족존졸종좌주죽준줄중쥬즈"
    "즉즌즐즙증지직진질집징짜쪽찌차착찬찰참창채책처척천철첨첩청체초촉촌총최추축춘출춤충취츠측층치칙친칠침칩칫칭카"
    "칸칼캐캔캠캡커컨컬컴컵컷케켓코콘콜콤콩쿠쿨큐크큰클키킨킷킹타탁탄탈탐탑탕태택탠탭탱터턴털텀테텍텐텔템토톤톨톱"
    "통퇴투튜트특튼틀티틱틴틸팀팁팅파판팔팜패팩팬퍼펀펄펌페펜편평폐포폭폰폴폼표푸풀품풍퓨프플피픽핀필핏핑하학한할"
    "함합핫항해핵핸햄했행향허헌험헤헬혁현혈협형혜호혹혼홀홈홍화확환활황회획효후훈휠휴흑흥희흰히힌힐힘"
)
"""The syllables of everyday Korean. They are about a quarter of those that share their bytes with Chinese."""


def _sample(content: bytes) -> bytes:
    """Return the first distinct cells that are not ASCII, one to a line."""
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start()) + 1 if first else 0
    cells = re.split(rb"[\r\n\t,;\"]+", content[start : start + SAMPLE_BYTES])
    if len(content) > SAMPLE_BYTES:
        cells.pop()  # The sample may end in the middle of a character.
    cells = list(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    return b"\n".join(cells[:500])


def is_korean(content: bytes) -> bool:
    """Return whether the bytes spell mostly everyday Korean syllables in cp949."""
    text = _sample(content).decode("cp949", errors="replace")
    letters = [each for each in text if not each.isascii() and (each.isalpha() or each == "\ufffd")]
    return len(letters) > 1 and sum(each in COMMON_HANGUL for each in letters) >= 0.8 * len(letters)


def guess_code_pages(content: bytes) -> dict[str, str]:
    """Return a few of the file's names as each possible code page spells them, with the likeliest page first."""
    sample = _sample(content)
    found: dict[str, str] = {}
    for page in (*_likely_pages(sample), *ALL_PAGES):
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        if text not in found.values():
            found.setdefault(page, text)
    found = found or {"cp1252": sample.decode("cp1252", errors="replace")}
    return {page: ", ".join(name[:30] for name in text.split("\n")[:3]) for page, text in found.items()}


def _likely_pages(sample: bytes) -> Iterator[str]:
    """Yield the code pages that suit the sample, from the strongest evidence to the weakest. Some may repeat."""
    if is_korean(sample):
        yield "cp949"
    yield from (
        page for page, alphabet in ALPHABETS if _is_one_language(sample.decode(page, errors="replace"), page, alphabet)
    )
    scripts = [page for page, pair in DOUBLE_BYTE.items() if re.fullmatch(rb"(?:[\x00-\x7f]|%b)*" % pair, sample)]
    # Korean uses a subset of the Chinese byte pairs. A long Chinese text would stray outside it.
    if "cp949" in scripts and len(set(re.findall(DOUBLE_BYTE["cp949"], sample))) > 12:
        yield "cp949"
    yield from scripts
    western = sample.decode("cp1252", errors="replace")
    if not re.search(r"[À-ÿ]{4}|[^\W\d_][³¹¿¾¥£ƒ†‡ˆ‰][^\W\d_]|\ufffd", western):
        yield "cp1252"  # Names from several Western languages.
    import charset_normalizer

    if guess := charset_normalizer.from_bytes(sample, cp_isolation=ALL_PAGES).best():
        yield guess.encoding


def _is_one_language(text: str, page: str, alphabet: str) -> bool:
    """Return whether every word of the text could be a word of the language that has this alphabet."""
    latin = "LATIN" in unicodedata.name(alphabet[0])
    if page == "cp1252" and CZECH_IN_WESTERN.search(text.lower()):
        return False
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text.replace("\xa0", " ")):
        foreign = [letter for letter in word if not letter.isascii() and not set(letter.lower()) <= set(alphabet)]
        # A sign may stand by a word or a unit, but £ or ³ against letters is a misread Ł or ł.
        if not set(foreign) <= SIGNS or (set(foreign) & set("£¥³²±¼½") and not SIGNED_UNIT.fullmatch(word)):
            return False
        letters = "".join(filter(str.isalpha, word))
        if not letters.isascii():
            one_case = letters.replace("ß", "").isupper() or letters[1:] == letters[1:].lower()
            # A Latin word is not made of accented letters alone, and a word in another script has no Latin ones.
            if not one_case or re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$" if latin else "[A-Za-z]", letters):
                return False
    return True
