#!/bin/sh
# Installs the ProB that Tenon is tested with, on 64-bit x86 Linux. Afterwards, set TENON_PROB=DIR.
# Needs unzip and sha256sum, and Maven unless the jar is already in the local repository (MAVEN_REPOSITORY).
set -eu

VERSION=3.2.11
SHA256=f47ebf0141fdc78d6713301cf65ab083182d3607c7280575267426335e6a91ab

fail() {
  echo "install-prob.sh: $*" >&2
  exit 1
}

[ $# -eq 1 ] && [ -n "$1" ] || fail "usage: install-prob.sh DIR"
[ "$(uname -sm)" = "Linux x86_64" ] || fail "this script is for x86-64 Linux; get ProB from its authors"
mkdir -p -- "$1"
target=$(CDPATH='' cd -- "$1" && pwd)
stamp=$target/.installed

# ProB is a part of the ProB 2 kernel's jar. No Java runs, so the jar's dependencies are not needed.
unpack() {
  repository=${MAVEN_REPOSITORY:-$HOME/.m2/repository}
  jar=$repository/de/hhu/stups/de.prob2.kernel/$VERSION/de.prob2.kernel-$VERSION.jar
  if [ ! -f "$jar" ]; then
    command -v mvn >/dev/null || fail "Maven (mvn) is needed to fetch ProB"
    mvn --batch-mode --quiet dependency:get -Dtransitive=false -Dmaven.repo.local="$repository" \
      -Dartifact="de.hhu.stups:de.prob2.kernel:$VERSION"
  fi
  [ "$(sha256sum <"$jar")" = "$SHA256  -" ] || fail "$jar does not have the SHA-256 $SHA256"

  unzip -q -o -j "$jar" cli/probcli_linux64.zip cli/linux64-cspmf -d "$scratch"
  unzip -q -o "$scratch/probcli_linux64.zip" -d "$target"
  mv -f "$scratch/linux64-cspmf" "$target/lib/cspmf.real"

  # The CSPM parser asks for libffi 6, which current systems lack. It works with a later one under that name.
  mkdir -p "$target/lib/compat"
  rm -f "$target/lib/compat/libffi.so.6"
  if ldd "$target/lib/cspmf.real" 2>/dev/null | grep -q 'libffi.so.6 => not found'; then
    for libffi in /usr/lib/x86_64-linux-gnu/libffi.so.[78] /usr/lib64/libffi.so.[78] /usr/lib/libffi.so.[78]; do
      [ ! -e "$libffi" ] || ln -sf "$libffi" "$target/lib/compat/libffi.so.6"
    done
  fi
  cat >"$target/lib/cspmf" <<'WRAPPER'
#!/bin/sh
here=$(dirname "$0")
LD_LIBRARY_PATH=$here/compat${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} exec "$here/cspmf.real" "$@"
WRAPPER
  chmod +x "$target/probcli" "$target/lib/cspmf" "$target/lib/cspmf.real"
}

works() {
  printf 'channel a\nP = a -> P\n' >"$scratch/probe.csp"
  PROB_HOME=$target "$target/probcli" "$scratch/probe.csp" -strict -csp_assertion 'P :[deadlock free [F]]' \
    </dev/null >"$scratch/probe.log" 2>&1 && grep -q 'Model Check Successful' "$scratch/probe.log"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ "$(cat "$stamp" 2>/dev/null)" != "$SHA256" ] || ! works; then
  rm -f "$stamp"
  unpack
  works || fail "ProB does not run here (its parser needs libffi and libgmp): $(cat "$scratch/probe.log")"
  echo "$SHA256" >"$stamp"
fi
echo "ProB is installed. Set TENON_PROB=$target"
