//! The words that dates are written with, in the common European languages.

use std::sync::LazyLock;

use bumpalo::Bump;
use foldhash::HashMap;

use crate::functions::keys::norm;

/// English, German, French, Spanish, Italian, Portuguese, Dutch, the Scandinavian languages,
/// Polish, Czech and Russian, each name once.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia leden ledna январь января",
    "february februar février febrero febbraio fevereiro februari luty lutego únor února февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts marzec marca březen března март марта",
    "april avril abril aprile kwiecień kwietnia duben dubna апрель апреля",
    "may mai mayo maggio maio mei maj maja květen května май мая",
    "june juni juin junio giugno junho czerwiec czerwca červen června июнь июня",
    "july juli juillet julio luglio julho lipiec lipca červenec července июль июля",
    "august août agosto augustus augusti sierpień sierpnia srpen srpna август августа",
    "september septembre septiembre setiembre settembre setembro wrzesień września září сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik października říjen října октябрь октября",
    "november novembre noviembre novembro listopad listopada listopadu ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro desember grudzień grudnia prosinec prosince декабрь декабря",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunes martes miércoles jueves viernes sábado domingo \
    lunedì martedì mercoledì giovedì venerdì sabato domenica \
    segunda terça quarta quinta sexta feira \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
    måndag mandag tisdag tirsdag onsdag torsdag fredag lördag söndag";

/// Short weekdays, the endings of ordinals, and words that join the parts.
const FILLERS: &str = "mo di mi do fr sa so st nd rd th er º t of the at on de del le à às las \
    den der am um uhr kl r г года 年 月 日 년 월 일";

/// Names may be cut short, down to this many letters.
const SHORTEST_ABBREVIATION: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Word {
    Month(i8),
    /// A word that adds nothing to the date.
    Filler,
}

/// `None` marks an abbreviation of two different months, such as `jui`.
static WORDS: LazyLock<HashMap<String, Option<Word>>> = LazyLock::new(|| {
    let arena = Bump::new();
    let folded = |names: &'static str| names.split(' ').map(|name| norm(name, &arena));
    let months = || {
        let numbered = (1..).map(Word::Month).zip(MONTHS);
        numbered.flat_map(|(month, names)| folded(names).map(move |name| (name, month)))
    };
    let mut short_months = HashMap::default();
    for (name, month) in months() {
        for short in abbreviations(name) {
            let meaning = short_months.entry(short).or_insert(Some(month));
            *meaning = meaning.filter(|known| *known == month);
        }
    }
    // Later entries win: `mar` is a month before it is a weekday, and `červen` is not `červenec`.
    let fillers = folded(WEEKDAYS).flat_map(abbreviations).chain(folded(FILLERS));
    let words = fillers
        .map(|word| (word, Some(Word::Filler)))
        .chain(short_months)
        .chain(months().map(|(name, month)| (name, Some(month))));
    words.map(|(word, meaning)| (word.to_owned(), meaning)).collect()
});

fn abbreviations(name: &str) -> impl Iterator<Item = &str> {
    let prefixes = name.char_indices().map(|(at, c)| &name[..at + c.len_utf8()]);
    prefixes.skip(SHORTEST_ABBREVIATION - 1)
}

pub fn look_up(word: &str, arena: &Bump) -> Option<Word> {
    *WORDS.get(norm(word, arena))?
}
