//! What keeps a claim from being proved, and what is assumed in its place.

use xpa_program::Diagnostic;
use xpa_schema::Basis;

use crate::describe;
use xpa_infer::flow::{Cause, Flow, Presence, Prover, TreeId, Value};

/// Lowers a claim that there are no `items`. `context` is what they were looked for among.
pub fn absence(prover: &Prover, mut finding: Diagnostic, items: &Value, context: Option<TreeId>) -> Diagnostic {
    let flow = prover.flow;
    let schema = flow.schemas.input.as_ref().map_or("the schema", |schema| &schema.name);
    if let Some(lookup) = context.filter(|tree| tree.is_assumed() && *tree != TreeId::ALIKE) {
        let file = flow.trees[lookup].schema.as_ref().map_or("", |schema| &schema.name);
        finding.assumes.push(format!(
            "{file} keeps the names that it has now; a `[[document]]` table in xpath-analyzer.toml gives it a schema"
        ));
        return finding.unproved(format!("{file} may change, or another file may be read in its place"));
    }
    let cause = items.blocker.as_ref().map(|blocker| blocker.cause);
    finding = doubted(flow, if let Some(Cause::Guess(tree)) = cause { tree } else { TreeId::INPUT }, finding);
    let present: Vec<_> = items.nodes().map(|(tree, nodes)| (tree, prover.presence_on(tree, nodes))).collect();
    let has_tokens = present.contains(&(TreeId::INPUT, Presence::Unknown));
    if let Some(attribute) = flow.tokens().filter(|_| has_tokens).map(|tokens| &tokens.attribute.local) {
        finding.assumes.push(format!(
            "`@{attribute}` has the default that {schema} gives it; `--schema` takes a schema with more, and \
            `allow-names` in xpath-analyzer.toml allows a token or a name"
        ));
        finding = finding.unproved(format!("a document may give `@{attribute}` any value"));
    }
    if present.iter().any(|(_, presence)| *presence == Presence::Wildcard) {
        finding.assumes.push(format!(
            "content that {schema} leaves open has no other names in its namespace; `allow-names` in \
            xpath-analyzer.toml allows one"
        ));
        finding = finding.unproved("the schema leaves some content open, where it may differ");
    }
    if finding.proved || cause.is_some_and(|cause| !matches!(cause, Cause::Guess(_))) {
        finding.assumes.push(match flow.schemas.input {
            Some(_) => format!(
                "documents, parameters and copies that get here follow {schema}; `[[document]]` and `[[parameter]]` \
                in xpath-analyzer.toml give them another schema, and `allow-names` allows a name"
            ),
            None => "no other tree gets here; `[[document]]` and `[[parameter]]` in xpath-analyzer.toml give such \
                trees a schema"
                .to_owned(),
        });
        finding = finding.unproved(format!("it may also run on {}", describe::unknown_origin(items)));
        if let Some(blocker) = &items.blocker {
            finding = finding.with_related(blocker.span.clone(), describe::UNKNOWN_SOURCE);
        }
    }
    finding
}

/// Lowers a finding if the schema of a tree is only a guess, was read in part, or comes from samples.
pub fn doubted(flow: &Flow, tree: TreeId, mut finding: Diagnostic) -> Diagnostic {
    let Some((schema, doubt)) = flow.trees[tree].schema.as_ref().zip(flow.doubt(tree)) else { return finding };
    let name = &schema.name;
    finding.assumes.push(match schema.grammar().basis() {
        Basis::Samples(count) => {
            finding.suspected = true;
            if finding.code.is_universal() {
                let label = finding.label.take().map(|label| format!("{label}; ")).unwrap_or_default();
                finding.label = Some(match count {
                    1 => format!("{label}it is not in the sample"),
                    _ => format!("{label}it is in none of the {count} samples"),
                });
            }
            "all documents are like the samples; `--schema` names their schema".to_owned()
        }
        Basis::Partial(_) => format!("what cannot be read of {name} changes nothing here; `catalogs` can supply it"),
        Basis::Schema => format!("the documents follow {name}; `--schema` or `xpath-analyzer init` names their schema"),
    });
    finding.unproved(doubt)
}
