# bash completion for stereoctl, stereod and stereod-ros2. Commands and options come from --help.

_stereod_complete() {
	local program=$1 current=$2 previous=$3 words='' word command=''

	case $previous in
	--camera) words=$(stereoctl list 2>/dev/null | cut -d' ' -f1) ;;
	--stream) words='raw rect depth confidence color' ;;
	--distro) words='humble jazzy kilted rolling' ;;
	--set)
		words=$(stereod --check | awk '/^\[/ { s = substr($1, 2, length($1) - 2) } / = / { print s "." $1 "=" }')
		compopt -o nospace 2>/dev/null
		;;
	--config | --name | --namespace | --count | --seconds | --listen) return ;;
	*)
		if [[ $program == *stereoctl ]]; then
			words=$("$program" --help | awk '/^  [a-z]/ { print $1 }')
			for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
				if [[ -z $command ]] && grep -qxF -- "$word" <<<"$words"; then
					command=$word
				fi
			done
		fi
		if [[ $current == -* ]]; then
			words=$("$program" ${command:+"$command"} --help | grep '^  ' | grep -oE -- '--[a-z0-9-]+')
		elif [[ $command == control ]]; then
			words=$("$program" control 2>/dev/null | cut -d' ' -f1)
		elif [[ $command ]]; then
			return
		fi
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _stereod_complete stereoctl stereod stereod-ros2
