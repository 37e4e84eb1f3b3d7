#!/bin/sh
# Installs those of the named Debian packages that are missing. PACKAGE:COMMAND is satisfied by any
# installation of the command, and +PACKAGE is left out where the distribution does not have it.
set -eu

if ! command -v dpkg-query >/dev/null; then
	echo "This is no Debian system; install the equivalents of: $*" >&2
	exit 1
fi

installed() {
	dpkg-query -W -f '${Status}\n' "$1" 2>/dev/null | grep -q ' installed$'
}

missing=
optional=
for item; do
	case $item in
	*:*) command -v "${item#*:}" >/dev/null || missing="$missing ${item%:*}" ;;
	+*) installed "${item#+}" || optional="$optional ${item#+}" ;;
	*) installed "$item" || missing="$missing $item" ;;
	esac
done
[ -n "$missing$optional" ] || exit 0

if [ "$(id -u)" = 0 ]; then
	sudo=
elif command -v sudo >/dev/null; then
	sudo=sudo
else
	echo "Packages are missing and there is no sudo. As root, run: apt-get install$missing$optional" >&2
	exit 1
fi
$sudo apt-get -qq update
for package in $optional; do
	if apt-cache show "$package" >/dev/null 2>&1; then
		missing="$missing $package"
	fi
done
[ -n "$missing" ] || exit 0
echo "Installing:$missing"
# shellcheck disable=SC2086 # one word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-install-recommends install $missing
