#!/bin/sh
# Installs those of the named Debian packages that are missing. PACKAGE:COMMAND is satisfied by any
# installation of the command.
set -eu

if ! command -v dpkg-query >/dev/null; then
	echo "This is no Debian system; install the equivalents of: $*" >&2
	exit 1
fi

missing=
for item; do
	case $item in
	*:*) command -v "${item#*:}" >/dev/null || missing="$missing ${item%:*}" ;;
	*) dpkg-query -W -f '${Status}\n' "$item" 2>/dev/null | grep -q ' installed$' || missing="$missing $item" ;;
	esac
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
	sudo=
elif command -v sudo >/dev/null; then
	sudo=sudo
else
	echo "Packages are missing and there is no sudo. As root, run: apt-get install$missing" >&2
	exit 1
fi
echo "Installing:$missing"
$sudo apt-get -qq update
# shellcheck disable=SC2086 # one word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-install-recommends install $missing
