# A box's side of `site upgrade`, for any POSIX shell. remote.py sends it with each call, and reads its lines
# "@KEY VALUE". The arguments name one of the functions below and its own, and $script is this very text.
export LC_ALL=C
PATH="$PATH:/usr/sbin:/sbin"
program=/usr/bin/pixelbridge
unit=/etc/systemd/system/pixelbridge.service
link=/usr/local/bin/pixelbridge
folder="/var/tmp/pixelbridge-upgrade-$(id -u)"

tell() { printf '@%s %s\n' "$1" "$(printf %s "$2" | tr '\n' ' ')"; }
end() { tell outcome "$1"; tell said "$2"; exit 0; }
free_kb() { df -Pk "$1" | { read -r _; read -r _ _ _ kb _; echo "$kb"; }; }

# Is this alternative of a Depends field met? As in: python3 (>= 3.11)
has() {
    set -- $(echo "$1" | sed -E 's/:any//; s/[()]/ /g; s/[<>=]+/ & /')
    for version in $(dpkg-query -Wf '${db:Status-Status} ${Version}\n' "$1" | sed -n 's/^installed //p'); do
        if [ -z "$2" ] || dpkg --compare-versions "$version" "$2" "$3"; then return 0; fi
    done
    [ -z "$2" ] && dpkg-query -Wf '${db:Status-Status} ${Provides},\n' | grep '^installed ' | grep -qF -e " $1," -e " $1 "
}

# The service's unit, with the package's program in the place of any other.
renewed_unit() {
    other='("[^"]*/pixelbridge"|[^ "]*/pixelbridge|("[^"]*"|[^ "]+) -m bridge)'
    sed -E "s#^(ExecStart=|ExecReload=)$other #\\1$program #" "$unit"
}
unit_hides() { [ -f "$unit" ] && [ "$(renewed_unit)" != "$(cat "$unit")" ]; }
link_hides() { { [ -e "$link" ] || [ -L "$link" ]; } && ! [ "$link" -ef "$program" ]; }

# Changes nothing. The arguments are what the packages depend on.
look() {
    # This comes first, so that all below is known to be from after an install's end.
    [ -O "$folder" ] && ! flock -n "$folder" true && tell installing yes
    tell architecture "$(dpkg --print-architecture)"
    tell package "$(dpkg-query -Wf '${db:Status-Status} ${Version}' pixelbridge)"
    tell service "$(systemctl is-active pixelbridge.service)"
    tell free "$(free_kb /var/tmp) $(free_kb /usr/lib)"
    tell errors_before "$(cat "$folder/errors")"
    grep -qE 'overlayroot=tmpfs|boot=overlay' /proc/cmdline && tell overlay yes
    { unit_hides || link_hides; } && tell hidden yes
    [ -e "$HOME/.local/bin/pixelbridge" ] && tell own_copy yes
    for need; do
        echo "$need" | tr '|' '\n' | { while read -r one; do has "$one" && exit 0; done; exit 1; } ||
            tell lacks "$need"
    done
    [ -x "$program" ] || program=pixelbridge
    tell status "$("$program" status --json 2>&1)"
} 2>/dev/null

# The password is the first line of standard input, and empty where none is needed. It is never exported, and printf
# is a part of the shell, so it is in no process's arguments or environment.
read_password() { unset password; IFS= read -r password; }
as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@" </dev/null
    elif [ -z "$password" ]; then
        sudo -k -n -- "$@" </dev/null
    else
        printf '%s\n' "$password" | sudo -k -S -p '' -- "$@"
    fi
}

try_sudo() {
    read_password
    said=$(as_root sh -c true 2>&1) && end done
    end refused "$said"
}

# The package follows the password on standard input.
install() {
    digest=$1 wait_s=$2 errors=$3
    read_password
    said=$(mkdir -p -m 700 "$folder" 2>&1) || end not_copied "$said"
    [ -O "$folder" ] && ! [ -L "$folder" ] || end not_copied "$folder belongs to another user"
    # A copy whose connection has gone may wait for hours, so it holds no lock, and the next one clears it away.
    flock -w 5 "$folder" sh -c 'rm -f "$1"/*.deb' sh "$folder" || end busy
    file="$folder/$$.deb"
    trap 'rm -f "$file"' EXIT
    said=$(cat 2>&1 >"$file") || end not_copied "$said"
    exec 9<"$folder"
    flock -w 5 9 || end busy
    [ "$(sha256sum <"$file")" = "$digest  -" ] || end not_copied "it has arrived damaged"
    [ "$errors" = keep ] || echo "$errors" >"$folder/errors"
    # Nothing is written to the connection until all is over, so an install outlasts its loss.
    trap '' HUP
    said=$(as_root sh -c "$script" upgrade install_as_root "$file" "$wait_s" 2>&1 9<&-) || end refused "$said"
    rm -f "$file"
    printf '%s\n' "$said"
}

forget_errors() { rm -f "$folder/errors"; }

install_as_root() {
    exec </dev/null
    file=$1 left_s=$2
    export DEBIAN_FRONTEND=noninteractive
    until said=$(dpkg --force-confold --install "$file" 2>&1); do
        case $said in
            *"locked by another process"*) [ "$left_s" -gt 0 ] || end locked ;;
            *) end failed "$(printf '%s\n' "$said" | grep -vE '^(\(Reading|Preparing|Unpacking|Setting up|Selecting)')" ;;
        esac
        sleep 1
        left_s=$((left_s - 1))
    done
    # The package has restarted the service. One that ran from a venv still does.
    backup="$(date +%Y%m%d-%H%M%S).bak"
    if link_hides; then
        said=$(mv "$link" "$link.$backup" 2>&1) || end failed "$said"
        tell backup "$link.$backup"
    fi
    if unit_hides; then
        said=$({
            cp -p "$unit" "$unit.$backup" && cp -p "$unit" "$unit.new" && renewed_unit >"$unit.new" &&
                sync "$unit.new" && mv "$unit.new" "$unit" && systemctl daemon-reload
        } 2>&1) || end failed "$said"
        tell backup "$unit.$backup"
        systemctl try-restart pixelbridge.service >/dev/null 2>&1  # the laptop sees whether it comes back
    fi
    sync
    end done
}

"$@"
