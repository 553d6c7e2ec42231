#!/bin/sh
# Usage: packaging/check.sh VERSION
# Installs p4ctl in each supported way under a temporary folder, and runs it there with an empty
# environment, so that nothing can come from the checkout.
set -eu

version=$1
cd "$(dirname "$0")/.."
os=$(go env GOOS) arch=$(go env GOARCH)
far=$(mktemp -d)
trap 'rm -rf "$far"' EXIT

try() { # WAY FOLDER
	(cd "$far" && env -i PATH="$2" /bin/sh -ec '
		p4ctl --version
		p4ctl example noisy-neighbour > n.yaml && p4ctl sim n.yaml') >"$far/output"
	grep -q '4 of 4 LSPs within 5%' "$far/output" || { cat "$far/output"; exit 1; }
	echo "ok  $1: $(head -n 1 "$far/output")"
}

tar -C "$far" -xzf "dist/p4fair_${version}_${os}_$arch.tar.gz"
try archive "$far/p4fair_${version}_${os}_$arch"

if [ -f "dist/p4fair_${version}_$arch.deb" ]; then
	dpkg-deb --extract "dist/p4fair_${version}_$arch.deb" "$far/deb"
	try .deb "$far/deb/usr/bin"
fi

GOBIN=$far/go go install ./cmd/p4ctl
try "go install" "$far/go"
