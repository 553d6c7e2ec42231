#!/bin/sh
# Prints the version of this checkout in a form that Debian accepts too: the tag without its "v",
# with the commits since then; before the first tag, 0.0.0 and the commit.
set -eu

if tag=$(git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null); then
	echo "${tag#v}" | tr - +
elif commit=$(git describe --always --dirty 2>/dev/null); then
	echo "0.0.0+$(git rev-list --count HEAD).$commit" | tr - .
else
	echo 0.0.0
fi
