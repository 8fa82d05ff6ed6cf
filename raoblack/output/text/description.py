"""The readable summary of `describe`."""

from raoblack.output import description
from raoblack.output.kinds import Document, group_documents
from raoblack.output.text.layout import (
    MOST_GROUPS,
    MOST_GROUPS_IN_FULL,
    one_group,
    paragraph,
    short_table,
)


def render(document: Document) -> str:
    lines = _part(document)
    groups = list(group_documents(document)) if document.get("groups") else []
    if len(groups) > MOST_GROUPS_IN_FULL:
        return "\n".join(lines + one_group(document))
    for group in groups:
        lines += ["", *_part(group | {"group": f"{document['by']} {group['group']}"})]
    return "\n".join(lines)


def _part(document: Document) -> list[str]:
    lines = paragraph(description.opening(document))
    lines += paragraph(document["data"]["reading"] or "")
    for each in description.tables(document):
        lines += ["", each.title]
        if each.is_text:
            for name, role, detail in each.rows[1:]:
                lines += paragraph(f"{name}: {role}" + f" ({detail})" * bool(detail), 2, hang=2)
        elif each.rows:
            lines += short_table(each.rows, most=MOST_GROUPS, indent=2)
        # Options stay on one line, so that they can be pasted.
        lines += [f"  {each.note}"] if each.is_text and each.note else paragraph(each.note, 2)
    return lines
