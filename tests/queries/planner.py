"""Makes a remedy's edits in the files, knowing no more than its sentences say."""

import csv
import re

import yaml

SETTING = r"""("[^"]+"|'to'|\w+) to ("[^"]+"|\[[^\]]*\]|\{[^}]*\}|-?[\d.]*\d|\w+)"""


def apply(changes, folder):
    """Edits p.yaml and the tables beside it."""
    data = yaml.safe_load((folder / "p.yaml").read_text())
    for change in changes:
        aim, edit = change.removesuffix(".").split(": ", 1)
        if table := re.match(r"in (\S+\.csv), (.*)", edit):
            _edit_table(folder / table[1], table[2])
        else:
            _edit_problem(data, aim, edit)
    (folder / "p.yaml").write_text(yaml.safe_dump(data, sort_keys=False))


def _edit_table(path, edit):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    if edit.startswith("remove"):
        gone = set(map(int, re.findall(r"\d+", edit)))
        rows = [row for number, row in enumerate(rows, start=2) if number not in gone]
    else:
        row = rows[int(re.match(r"row (\d+)", edit)[1]) - 2]
        if "copy the row" in edit:
            rows.append(row := dict(row))
        if " clear " in edit:
            row.update({heading: "" for heading in row if heading in edit.partition(" clear ")[2]})
        for heading, value in re.findall(SETTING, re.split(r" \((?:add|change)", edit)[0]):
            row[heading.strip('"')] = value.strip('"')
        if "'height' to 'heights'" in edit:
            rows = [
                {
                    key.replace("eight", "eights") if key == heading.strip('"') else key: cell
                    for key, cell in row.items()
                }
                for row in rows
            ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(heading for row in rows for heading in row))
        writer.writeheader()
        writer.writerows(rows)


def _edit_problem(data, aim, edit):
    def named(entries):
        (name,) = (name for name in entries if name in re.split(r"[ ,]+", aim))
        return entries[name]

    settings = {key.strip("'"): yaml.safe_load(value) for key, value in re.findall(SETTING, edit)}
    if mount := re.match(r"in mount (\d+), (.*)", edit):
        changed = named(data["sites"])["mounts"][int(mount[1]) - 1]
        if mount[2].startswith("replace the point with "):
            del changed["point"]
            changed.update(yaml.safe_load(mount[2].removeprefix("replace the point with ")))
        elif "facing" in settings:
            changed.update(settings)
        else:
            next(value for key, value in changed.items() if key != "facing").update(settings)
    elif edit.startswith("under channels, "):
        data["channels"].update(yaml.safe_load(edit.removeprefix("under channels, ")))
    elif edit.startswith("make channels a list"):
        data["channels"] = [data["channels"], yaml.safe_load(edit.partition(" now and ")[2])]
    elif edit.endswith("from links"):
        data["links"] = [link for link in data["links"] if link["name"] not in re.split(r"[ ,]+", aim)]
    elif edit.startswith("under weather, "):
        data["weather"].update(settings)
    elif " its " in edit:
        entries = data["equipment"] if "equipment" in aim else {link["name"]: link for link in data["links"]}
        named(entries).update(settings or {edit.removeprefix("remove its "): None})
    else:
        assert settings, edit
        data.update(settings)
