# fish completion for usher. Where usher offers nothing, fish offers files.
function __usher_offers
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    usher complete -- $words[2..] "$typed" 2>/dev/null | string match -e ''
end
complete -c usher -f -n '__usher_offers >/dev/null' -a '(__usher_offers)'
