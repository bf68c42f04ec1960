# bash completion for usher. Where usher offers nothing, bash offers files.
_usher() {
	mapfile -t COMPREPLY < <("$1" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null | cut -f1)
}
complete -o default -F _usher usher
