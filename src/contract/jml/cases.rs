//! Turning JML's nested and named cases of a method into BCSL's flat list, with `also` between
//! them.

use super::items::{ClauseTokens, JmlItem, implied_tokens, misplaced};
use crate::contract::keywords::{ClausePlace, Keyword};
use crate::contract::lexer::{ContractToken, Parsed, TextPosition};
use crate::limits::proofs::METHOD_CLAUSES;

/// The clauses of one case, as the source gives them.
#[derive(Clone, Default)]
struct SourceCase {
    clauses: Vec<ClauseTokens>,
    /// Where its `normal_behavior` stands, if it has one.
    normal: Option<TextPosition>,
    /// Where its `exceptional_behavior` stands, if it has one.
    exceptional: Option<TextPosition>,
}

/// A `{|` that has not been closed yet.
struct OpenGroup {
    at: TextPosition,
    /// The clauses before it, with which every case inside starts.
    prefix: SourceCase,
    /// How many cases were finished before it.
    earlier_cases: usize,
}

/// Gathers cases from a method's items.
#[derive(Default)]
struct CaseCollector {
    finished: Vec<SourceCase>,
    /// The case that the next clause joins. There is none just after `also`, `{|` or `|}`.
    current: Option<SourceCase>,
    /// The innermost comes last.
    groups: Vec<OpenGroup>,
}

/// Lists a method's clauses as BCSL has them. Each case starts with those of `in_every_case`.
pub fn flatten_cases(
    items: Vec<JmlItem>,
    in_every_case: &[ClauseTokens],
) -> Parsed<Vec<ClauseTokens>> {
    let mut collector = CaseCollector::default();
    for item in items {
        match item {
            JmlItem::Clause(tokens) => collector.add_clause(tokens),
            JmlItem::Modifier(token) => collector.add_modifier(&token)?,
        }
    }
    collector.finish_case();
    if let Some(group) = collector.groups.last() {
        return Err(group.at.error("this `{|` is not closed"));
    }

    let mut cases = collector.finished;
    if cases.is_empty() && !in_every_case.is_empty() {
        cases.push(SourceCase::default());
    }

    let mut clauses = Vec::new();
    for case in cases {
        let at = case.clauses.first().map_or(TextPosition::default(), |tokens| tokens[0].at);
        if !clauses.is_empty() {
            clauses.push(implied_tokens("also", at)?);
        }
        // A reader of BCSL would pass over a case without clauses.
        if case.clauses.is_empty() {
            clauses.push(implied_tokens("requires true", at)?);
        }
        clauses.extend_from_slice(in_every_case);
        clauses.extend_from_slice(&case.clauses);

        clauses.extend(case.implied_exceptions()?);
    }
    Ok(clauses)
}

impl SourceCase {
    /// Makes the `signals_only` that the kind of the case implies, if the default would not do.
    fn implied_exceptions(&self) -> Parsed<Option<ClauseTokens>> {
        let has_exceptions = self.clauses.iter().any(names_exceptions);
        match (self.normal, self.exceptional) {
            (Some(at), _) if has_exceptions => {
                implied_tokens("signals_only \\nothing", at).map(Some)
            }
            // Such a case must throw, so the default of throwing nothing would make it impossible.
            (None, Some(at)) if !has_exceptions => {
                implied_tokens("signals_only java.lang.Exception", at).map(Some)
            }
            _ => Ok(None),
        }
    }
}

fn names_exceptions(clause: &ClauseTokens) -> bool {
    let keyword = Keyword::of_word(ClausePlace::Method, &clause[0].text);
    matches!(keyword, Some(Keyword::Exsures | Keyword::SignalsOnly))
}

impl CaseCollector {
    /// Takes the current case, or else starts one with the clauses of the innermost prefix.
    fn take_current(&mut self) -> SourceCase {
        match self.current.take() {
            Some(case) => case,
            None => self.groups.last().map(|group| group.prefix.clone()).unwrap_or_default(),
        }
    }

    fn finish_case(&mut self) {
        self.finished.extend(self.current.take());
    }

    fn add_clause(&mut self, tokens: ClauseTokens) {
        let mut case = self.take_current();
        case.clauses.push(tokens);
        self.current = Some(case);
    }

    fn add_modifier(&mut self, token: &ContractToken) -> Parsed {
        match &*token.text {
            "also" => self.finish_case(),
            "{|" => {
                let prefix = self.take_current();
                let earlier_cases = self.finished.len();
                self.groups.push(OpenGroup { at: token.at, prefix, earlier_cases });
            }
            "|}" => self.close_group(token)?,
            "behavior" | "behaviour" => {
                self.start_case(token)?;
            }
            "normal_behavior" | "normal_behaviour" => {
                self.start_case(token)?.normal = Some(token.at);
            }
            "exceptional_behavior" | "exceptional_behaviour" => {
                let case = self.start_case(token)?;
                case.clauses.push(implied_tokens("ensures false", token.at)?);
                case.exceptional = Some(token.at);
            }
            _ => return Err(misplaced(token)),
        }

        // A case counts as one clause more, for its `also`.
        let cases = self.finished.iter().chain(self.groups.iter().map(|group| &group.prefix));
        if cases.map(|case| case.clauses.len() + 1).sum::<usize>() > METHOD_CLAUSES {
            return Err(token.at.error("the method has too many cases"));
        }
        Ok(())
    }

    fn close_group(&mut self, closing: &ContractToken) -> Parsed {
        let Some(group) = self.groups.pop() else { return Err(misplaced(closing)) };
        self.finish_case();
        // The clauses before the group live on only in its cases.
        if self.finished.len() == group.earlier_cases {
            return Err(group.at.error("this `{|` has no case"));
        }
        Ok(())
    }

    fn start_case(&mut self, behavior: &ContractToken) -> Parsed<&mut SourceCase> {
        if self.current.is_some() {
            return Err(behavior.at.error("expected `also` before another case"));
        }
        let case = self.take_current();
        Ok(self.current.insert(case))
    }
}
