// Package debian_test installs the Debian package as an admin would.
package debian_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

const (
	install = "apt-get install -y -qq /mnt/usher_1.0.0_*.deb"
	upgrade = "apt-get install -y -qq /mnt/usher_1.0.0+1.gabcdef0_*.deb"
	mainPID = "systemctl show --value -p MainPID usher"
	ready   = "curl -fsS http://127.0.0.1:8080/readyz"
	// asAnn is an admin who is not root, in her home folder.
	asAnn = "cd /home/ann; sudo -u ann "
	// strangers lists what in the data folder is not the service's alone.
	strangers = "find /var/lib/usher ! -user usher -o ! -group usher -o -perm /007"
)

// buildPackages returns a folder with a static binary and two versions of its package.
func buildPackages(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	harness.Must(t, os.Chmod(folder, 0o755))
	binary := filepath.Join(folder, "usher")
	for _, args := range [][]string{
		{"go", "build", "-ldflags", "-s -w", "-o", binary, "./cmd/usher"},
		{"scripts/build-deb", binary, runtime.GOARCH, "v1.0.0", folder},
		{"scripts/build-deb", binary, runtime.GOARCH, "v1.0.0-1-gabcdef0", folder},
	} {
		cmd := testproc.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Env = harness.Root(), append(os.Environ(), "CGO_ENABLED=0", "DPKG_DEB_COMPRESSOR_TYPE=none")
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
	}
	return folder
}

func TestThePackageFromInstallToPurge(t *testing.T) {
	if os.Getenv("USHER_TEST_PACKAGE") == "" {
		t.Skip("make test-package runs this, as root")
	}
	c := boot(t, buildPackages(t))
	// Images for containers forbid packages to start services, and a server does not.
	c.run(t, "rm -f /usr/sbin/policy-rc.d; useradd -m ann; echo 'ann ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/ann; echo 127.0.0.1 localhost $HOSTNAME >/etc/hosts", "")
	for _, stage := range []struct {
		name string
		run  func(*testing.T, container)
	}{
		{"it waits for settings", waitsForSettings}, {"help is installed", helpIsInstalled},
		{"init's steps lead to a sign-up", leadsToASignUp}, {"files go where the admin says", filesGoWhereTheAdminSays},
		{"root follows no link of the service's", rootFollowsNoLink},
		{"a trial stays apart", trialStaysApart}, {"an upgrade restarts it", upgradeRestarts}, {"removal keeps the data", removalKeepsData},
	} {
		if !t.Run(stage.name, func(t *testing.T) { stage.run(t, c) }) {
			return
		}
	}
}

func waitsForSettings(t *testing.T, c container) {
	c.run(t, install, "Next, run: sudo usher init")
	c.run(t, "systemctl start usher; systemctl show -p ActiveState -p UnitFileState usher", "ActiveState=inactive\nUnitFileState=enabled")
	c.run(t, "stat -c '%U:%G %a' /etc/usher /var/lib/usher; dpkg --verify usher", "^root:root 755\nusher:usher 700$")
	c.run(t, asAnn+"sudo usher invite create || ls", "^usher: usher has no settings yet: run sudo usher init.*$")
	c.run(t, asAnn+"usher init </dev/null || ls", "^usher: only root can write.*$")
}

func helpIsInstalled(t *testing.T, c container) {
	c.run(t, "man --warnings usher 2>&1 >/dev/null", "^$")
	c.run(t, "man usher", `(?s)usher invite create.*--uses.*/var/lib/usher`)
	c.run(t, `. /usr/share/bash-completion/completions/usher; COMP_WORDS=(usher invite cr) COMP_CWORD=2; _usher usher; echo "${COMPREPLY[@]}"`, "^create$")
	c.run(t, `fish -c 'complete -C "usher invite cr"'`, "^create\t.*$")
	c.run(t, `touch people.csv; fish -c 'complete -C "usher invite import peo"'`, "^people.csv$")
	// zsh completes only at a terminal.
	c.run(t, `timeout 60 zsh -fc 'zmodload zsh/zpty; zpty z zsh -f; zpty -w z "autoload compinit; compinit -u; echo \$((6*7))"; zpty -r z line "*42*"
		zpty -w z "usher inv	cr	--hel	"; zpty -r z line "*Usage*flags*"; print -r -- $line'`, "Usage: usher invite create")
}

func leadsToASignUp(t *testing.T, c container) {
	c.run(t, `printf '%s\n' Club http://127.0.0.1:8080 none prosody chat.test '' '' '' other >/tmp/answers; `+asAnn+"sudo usher init </tmp/answers",
		"(?s)Wrote /etc/usher/usher.toml and mod_usher.lua.*sudo systemctl enable --now usher\n *sudo usher doctor\n")
	c.run(t, "stat -c '%U:%G %a' /etc/usher/usher.toml", "^root:usher 640$")
	var printed struct{ Steps []struct{ Lines string } }
	harness.Must(t, json.Unmarshal([]byte(c.run(t, asAnn+"sudo usher init --print --json", "")), &printed))
	c.run(t, "cd /home/ann\n"+printed.Steps[0].Lines+"cat >/etc/prosody/prosody.cfg.lua <<'END'\n"+
		"pidfile = \"/run/prosody/prosody.pid\"\nauthentication = \"internal_hashed\"\nmodules_enabled = { \"roster\", \"saslauth\", \"disco\" }\n"+
		printed.Steps[1].Lines+"END\nsystemctl restart prosody", "")

	// The first command makes the database and the key, before the service has ever run.
	link := c.run(t, asAnn+`sudo usher invite create 2>/dev/null | grep -om1 'http://[^ ]*'`, `^http://127.0.0.1:8080/i/\S+$`)
	c.run(t, asAnn+"sudo systemctl enable --now usher", "")
	c.await(t, ready+"; "+asAnn+"sudo usher doctor")
	c.run(t, "stat -c %U /proc/$("+mainPID+"); grep -E '^(CapEff|NoNewPrivs|Seccomp):' /proc/$("+mainPID+")/status; grep ' / / ' /proc/$("+mainPID+")/mountinfo",
		`^usher\nCapEff:\s0+\nNoNewPrivs:\s1\nSeccomp:\s2\n.* / / ro,`)
	c.run(t, "curl -fsS -o /dev/null -d username=bob -d password=correct-horse-battery "+link+"; ls /var/lib/prosody/chat%2etest/accounts", "^bob.dat$")
	c.run(t, asAnn+"sudo usher admin link | xargs curl -fsSL", "<html")
	c.run(t, asAnn+"usher invite list || true", "permission denied .run it with sudo")
	c.run(t, "cd /etc/usher; usher invite list --json; runuser -u usher -- usher invite list >/dev/null", `"completed": ?1`)
	c.run(t, strangers, "^$")
}

// filesGoWhereTheAdminSays works in /root, which the service's user cannot enter.
func filesGoWhereTheAdminSays(t *testing.T, c container) {
	c.run(t, `umask 077; printf 'token,note\nfrom-a-file-1234,Cleo\n' >people.csv; usher invite import people.csv
		usher invite export -o all.csv; usher invite qr from-a-file-1234 -o code.png; usher db backup backup.db
		grep -c Cleo all.csv; stat -c '%U %a' all.csv code.png backup.db`, "\n1\nroot 600\nroot 600\nroot 600$")
	c.run(t, "systemctl stop usher; rm /var/lib/usher/usher.db*; usher db copy --from backup.db; usher db rekey; systemctl start usher", "Copied and verified 2 invites")
	c.await(t, ready)
	c.run(t, strangers+"; ls -A . /var/lib/usher | grep '^.usher-' || true", "^$")
	c.run(t, "chmod 600 /etc/usher/usher.toml; usher doctor || chmod 640 /etc/usher/usher.toml", "let the group usher read")
}

// rootFollowsNoLink names files in the folder that the service can write.
func rootFollowsNoLink(t *testing.T, c container) {
	c.run(t, `echo Rootbert >private; ln -s /var/lib/usher data`, "")
	for _, command := range []string{"invite import", "invite export -o", "invite qr from-a-file-1234 --format svg -o", "db copy /var/lib/usher/other.db --from", "invite list --config"} {
		for _, link := range []string{"/var/lib/usher/link", "data/link"} {
			c.run(t, "runuser -u usher -- ln -sf /root/private /var/lib/usher/link; usher "+command+" "+link+" 2>&1 || true; cat private", "(?s)(^Wrote|permission denied).*\nRootbert$")
		}
	}
	c.run(t, "rm data/link; usher db backup /var/lib/usher/backup.db; stat -c %U data/backup.db; rm data/backup.db", "\nusher$")
	c.run(t, "usher db rekey --new-key-file new.key || true", "keep the file in /var/lib/usher")
}

func trialStaysApart(t *testing.T, c container) {
	c.run(t, "mkdir clone; cd clone; cp /mnt/usher .; ./usher invite create", "Starting a new database in /root/clone/usher-data")
}

func upgradeRestarts(t *testing.T, c container) {
	before := c.run(t, mainPID, "^[1-9]")
	c.run(t, upgrade, "")
	c.await(t, ready)
	if after := c.run(t, mainPID, "^[1-9]"); after == before {
		t.Fatal("the old process still runs")
	}
	c.run(t, "usher invite list", "Cleo")
}

func removalKeepsData(t *testing.T, c container) {
	c.run(t, "apt-get remove -y -qq usher; "+mainPID+"; ls /etc/usher", "(?s)Kept usher's database and secret key.*\n0\nusher.toml$")
	c.run(t, upgrade, "")
	c.await(t, ready)
	c.run(t, "cp -p /etc/usher/usher.toml .; apt-get purge -y -qq usher; test ! -e /etc/usher; find /etc/systemd -name 'usher*'; ls /var/lib/usher/{secret.key,usher.db}",
		"Kept usher's database.*\n/var/lib/usher/secret.key\n/var/lib/usher/usher.db$")
	// Settings that name the key outlive a purge.
	c.run(t, install+`; { echo 'secret_key_file = "/var/lib/usher/secret.key"'; cat usher.toml; } >/etc/usher/usher.toml; usher invite list`, "Cleo")
	c.run(t, "apt-get purge -y -qq usher; test -e /etc/usher/usher.toml", "Kept /etc/usher/usher.toml")
}
