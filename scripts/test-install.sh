#!/usr/bin/env bash
# Installs Tenon from its git URL and from its package, and has each check and export a model outside the checkout.
# `git` or `package` as an argument picks one route. Both take what is committed. They are built without optimisation, to be quick.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

from_git() {
  cargo install --quiet --locked --debug --root "$work/git" --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" tenon
}

from_package() {
  git clone --quiet "$checkout" "$work/clone"
  (cd "$work/clone" && CARGO_TARGET_DIR=$work/packaged cargo package --quiet --locked --no-verify)
  tar -xzf "$work"/packaged/package/tenon-*.crate -C "$work"
  cargo install --quiet --locked --debug --root "$work/package" --path "$work"/tenon-*/
  rm -rf "$work/clone" "$work"/tenon-*/
}

for route in ${1:-git package}; do
  "from_$route"
  cd "$work/$route"
  cp "$checkout/fixtures/ring_buffer.tenon" .
  bin/tenon check ring_buffer.tenon -D CELLS=2 | tail -n 1
  for notation in cspm mcrl2 promela uppaal pi; do
    bin/tenon export ring_buffer.tenon --to $notation -o $notation >/dev/null
    grep -rq Controller $notation
  done
  echo "$route: checks and exports"
done
