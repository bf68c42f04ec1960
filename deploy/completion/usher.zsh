#compdef usher
local -a offers=(${(f)"$($words[1] complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
if (($#offers)); then
	offers=("${(@)offers/$'\t'/:}")
	_describe usher offers
else
	compset -P '--*='
	_files
fi
