#!/bin/sh
# Downloads the request sheets of the queue in the folder $1. Each line of its sheets.txt has a
# name and the address of a CSV export, which is saved as sheets/NAME.csv.
# A sheet is replaced in one step, and only after a whole download that differs from it.
cd "$1" && mkdir -p sheets || exit 1
[ -r sheets.txt ] || { echo "$1/sheets.txt: no such file" >&2; exit 1; }
status=0
tr -d '\r' < sheets.txt | {
    while read -r name url || [ -n "$name" ]; do
        case $name in '' | '#'*) continue ;; esac
        new="sheets/.$name.new"
        if curl --fail --silent --show-error --location --max-time 60 --output "$new" --url "$url"; then
            cmp -s "$new" "sheets/$name.csv" || mv "$new" "sheets/$name.csv"
        else
            status=1
        fi
    done
    exit $status
}
