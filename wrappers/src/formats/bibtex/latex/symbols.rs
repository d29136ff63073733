//! The LaTeX commands that are understood.

use std::sync::LazyLock;

use foldhash::HashMap;

#[derive(Clone, Copy)]
pub enum Command {
    Symbol(&'static str),
    /// The combining mark, and the character that it is without a letter.
    Accent(char, char),
    AccentPrefix,
    Space,
    /// Prints nothing itself. An argument prints as any group does.
    Style,
    /// Prints nothing, not even its argument.
    Hidden,
    Quote,
    Url,
    Link,
    /// A character by its number.
    Code,
    Formula,
}

pub fn command(name: &str) -> Option<Command> {
    Some(match name {
        "&" => Command::Symbol("&"),
        "%" => Command::Symbol("%"),
        "$" => Command::Symbol("$"),
        "#" => Command::Symbol("#"),
        "_" => Command::Symbol("_"),
        "{" => Command::Symbol("{"),
        "}" => Command::Symbol("}"),
        "space" => Command::Symbol(" "),
        "newline" => Command::Symbol("\n"),
        "`" => Command::Accent('\u{300}', '`'),
        "'" => Command::Accent('\u{301}', '´'),
        "^" => Command::Accent('\u{302}', '^'),
        "~" => Command::Accent('\u{303}', '~'),
        "=" => Command::Accent('\u{304}', '¯'),
        "u" => Command::Accent('\u{306}', '˘'),
        "." => Command::Accent('\u{307}', '˙'),
        "\"" => Command::Accent('\u{308}', '¨'),
        "h" => Command::Accent('\u{309}', 'ˀ'),
        "r" => Command::Accent('\u{30a}', '˚'),
        "H" => Command::Accent('\u{30b}', '˝'),
        "v" => Command::Accent('\u{30c}', 'ˇ'),
        "d" => Command::Accent('\u{323}', '.'),
        "textcommabelow" => Command::Accent('\u{326}', ','),
        "c" => Command::Accent('\u{327}', '¸'),
        "k" | "polhk" => Command::Accent('\u{328}', '˛'),
        "b" => Command::Accent('\u{331}', 'ˍ'),
        "t" => Command::Accent('\u{361}', '⁀'),
        "a" => Command::AccentPrefix,
        " " | "\n" | "\t" | "\\" | "," | ";" | ":" | "quad" | "qquad" | "enspace" | "thinspace"
        | "nobreakspace" | "par" | "linebreak" | "newblock" | "addspace" => Command::Space,
        "-" | "/" | "@" | "!" => Command::Style,
        "noopsort" | "noop" | "hspace" | "vspace" | "phantom" | "vphantom" => Command::Hidden,
        "enquote" | "mkbibquote" | "textquote" => Command::Quote,
        "url" | "path" | "nolinkurl" => Command::Url,
        "href" => Command::Link,
        "char" | "symbol" => Command::Code,
        "(" | "ensuremath" => Command::Formula,
        // `\textalpha` is `\alpha` outside a formula.
        _ => *WORDS.get(name).or_else(|| WORDS.get(name.strip_prefix("text")?))?,
    })
}

/// Whether `name` is a command that only prints mathematics.
pub fn is_mathematical(name: &str) -> bool {
    MATH_SYMBOLS.iter().any(|(symbol, _)| *symbol == name)
        || MATH_FORMS.split(' ').any(|form| form == name)
}

static WORDS: LazyLock<HashMap<&str, Command>> = LazyLock::new(|| {
    let symbols = TEXT_SYMBOLS.iter().chain(MATH_SYMBOLS);
    let symbols = symbols.map(|&(name, text)| (name, Command::Symbol(text)));
    symbols.chain(STYLES.split(' ').map(|name| (name, Command::Style))).collect()
});

const STYLES: &str = "emph textit textbf textsc textsl textsf texttt textrm textup textmd \
    textnormal textsuperscript textsubscript text underline mbox hbox em it bf sc sl sf tt rm \
    itshape bfseries scshape slshape upshape rmfamily sffamily ttfamily normalfont tiny small \
    footnotesize normalsize large Large protect relax unskip ignorespaces xspace nobreak \
    allowbreak autocap mkbibemph mkbibitalic mkbibbold NoCaseChange";

const MATH_FORMS: &str = "! , ; : { } | frac sqrt binom left right hat bar tilde vec dot overline \
    widehat widetilde mathbb mathbf mathcal mathfrak mathit mathrm mathscr mathsf mathtt \
    boldsymbol cal rm bf it text mbox operatorname log ln lg exp sin cos tan min max lim sup inf \
    det dim mod bmod pmod mid dots ldots setminus";

#[rustfmt::skip]
const TEXT_SYMBOLS: &[(&str, &str)] = &[
    ("aa", "å"), ("AA", "Å"), ("ae", "æ"), ("AE", "Æ"), ("oe", "œ"), ("OE", "Œ"), ("o", "ø"),
    ("O", "Ø"), ("l", "ł"), ("L", "Ł"), ("ss", "ß"), ("SS", "SS"), ("i", "ı"), ("j", "ȷ"),
    ("dh", "ð"), ("DH", "Ð"), ("dj", "đ"), ("DJ", "Đ"), ("ng", "ŋ"), ("NG", "Ŋ"), ("th", "þ"),
    ("TH", "Þ"),
    ("textbraceleft", "{"), ("textbraceright", "}"), ("lbrace", "{"), ("rbrace", "}"),
    ("textbackslash", "\\"), ("backslash", "\\"), ("textasciitilde", "~"), ("texttildelow", "~"),
    ("textasciicircum", "^"), ("textunderscore", "_"), ("textdollar", "$"), ("textbar", "|"),
    ("textless", "<"), ("textgreater", ">"), ("textquotedbl", "\""), ("textquotesingle", "'"),
    ("textasciigrave", "`"), ("textasteriskcentered", "*"), ("slash", "/"), ("hyphen", "-"),
    ("lbrack", "["), ("rbrack", "]"),
    ("textendash", "–"), ("textemdash", "—"), ("textquoteleft", "‘"), ("textquoteright", "’"),
    ("lq", "‘"), ("rq", "’"), ("textquotedblleft", "“"), ("textquotedblright", "”"),
    ("quotedblbase", "„"), ("quotesinglbase", "‚"), ("glqq", "„"), ("grqq", "“"), ("glq", "‚"),
    ("grq", "‘"), ("guillemotleft", "«"), ("guillemotright", "»"), ("guillemetleft", "«"),
    ("guillemetright", "»"), ("flqq", "«"), ("frqq", "»"), ("guilsinglleft", "‹"),
    ("guilsinglright", "›"), ("textexclamdown", "¡"), ("textquestiondown", "¿"), ("dots", "…"),
    ("ldots", "…"), ("textellipsis", "…"), ("textbullet", "•"), ("textperiodcentered", "·"),
    ("S", "§"), ("textsection", "§"), ("P", "¶"), ("textparagraph", "¶"), ("dag", "†"),
    ("textdagger", "†"), ("ddag", "‡"), ("textdaggerdbl", "‡"),
    ("copyright", "©"), ("textcopyright", "©"), ("textregistered", "®"), ("texttrademark", "™"),
    ("pounds", "£"), ("textsterling", "£"), ("euro", "€"), ("texteuro", "€"), ("textyen", "¥"),
    ("textcent", "¢"), ("textdegree", "°"), ("textcelsius", "℃"), ("textperthousand", "‰"),
    ("textnumero", "№"), ("textordfeminine", "ª"), ("textordmasculine", "º"), ("textonehalf", "½"),
    ("textonequarter", "¼"), ("textthreequarters", "¾"), ("textonesuperior", "¹"),
    ("texttwosuperior", "²"), ("textthreesuperior", "³"), ("texttimes", "×"), ("textdiv", "÷"),
    ("textpm", "±"), ("textminus", "−"), ("textmu", "µ"), ("textohm", "Ω"), ("textrightarrow", "→"),
    ("textleftarrow", "←"), ("textlangle", "⟨"), ("textrangle", "⟩"), ("textprime", "′"),
    ("cprime", "ʹ"), ("cdprime", "ʺ"), ("textasciiacute", "´"),
    ("TeX", "TeX"), ("LaTeX", "LaTeX"), ("LaTeXe", "LaTeX2e"), ("BibTeX", "BibTeX"),
];

#[rustfmt::skip]
const MATH_SYMBOLS: &[(&str, &str)] = &[
    ("alpha", "α"), ("beta", "β"), ("gamma", "γ"), ("delta", "δ"), ("epsilon", "ε"),
    ("varepsilon", "ε"), ("zeta", "ζ"), ("eta", "η"), ("theta", "θ"), ("vartheta", "ϑ"),
    ("iota", "ι"), ("kappa", "κ"), ("lambda", "λ"), ("mu", "μ"), ("nu", "ν"), ("xi", "ξ"),
    ("pi", "π"), ("rho", "ρ"), ("varrho", "ϱ"), ("sigma", "σ"), ("varsigma", "ς"), ("tau", "τ"),
    ("upsilon", "υ"), ("phi", "φ"), ("varphi", "φ"), ("chi", "χ"), ("psi", "ψ"), ("omega", "ω"),
    ("Gamma", "Γ"), ("Delta", "Δ"), ("Theta", "Θ"), ("Lambda", "Λ"), ("Xi", "Ξ"), ("Pi", "Π"),
    ("Sigma", "Σ"), ("Upsilon", "Υ"), ("Phi", "Φ"), ("Psi", "Ψ"), ("Omega", "Ω"),
    ("times", "×"), ("div", "÷"), ("pm", "±"), ("mp", "∓"), ("cdot", "⋅"), ("cdots", "⋯"),
    ("circ", "∘"), ("ast", "∗"), ("star", "⋆"), ("le", "≤"), ("leq", "≤"), ("ge", "≥"),
    ("geq", "≥"), ("ne", "≠"), ("neq", "≠"), ("ll", "≪"), ("gg", "≫"), ("approx", "≈"),
    ("sim", "∼"), ("simeq", "≃"), ("cong", "≅"), ("equiv", "≡"), ("propto", "∝"), ("infty", "∞"),
    ("partial", "∂"), ("nabla", "∇"), ("ell", "ℓ"), ("hbar", "ℏ"), ("aleph", "ℵ"), ("prime", "′"),
    ("in", "∈"), ("notin", "∉"), ("subset", "⊂"), ("subseteq", "⊆"), ("supset", "⊃"), ("cup", "∪"),
    ("cap", "∩"), ("emptyset", "∅"), ("forall", "∀"), ("exists", "∃"), ("neg", "¬"), ("wedge", "∧"),
    ("vee", "∨"), ("oplus", "⊕"), ("otimes", "⊗"), ("odot", "⊙"), ("perp", "⊥"), ("sum", "∑"),
    ("prod", "∏"), ("int", "∫"), ("langle", "⟨"), ("rangle", "⟩"), ("to", "→"), ("rightarrow", "→"),
    ("leftarrow", "←"), ("leftrightarrow", "↔"), ("Rightarrow", "⇒"), ("mapsto", "↦"),
];
