package operations_test

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// startPgBouncer pools a database in transaction mode, and returns its URL there.
func startPgBouncer(t *testing.T, direct string, connections int) string {
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			testproc.Missing(t, err)
		}
	}
	source, err := url.Parse(direct)
	harness.Must(t, err)
	address := harness.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	settings, err := os.CreateTemp("", "pgbouncer-*.ini") // where nobody can read it
	harness.Must(t, err)
	t.Cleanup(func() { _ = os.Remove(settings.Name()) })
	_, err = fmt.Fprintf(settings, "[databases]\n* = host=%s port=%s user=usher\n[pgbouncer]\nlisten_addr = %s\nlisten_port = %s\n"+
		"unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = %d\nserver_round_robin = 1\n",
		source.Hostname(), source.Port(), host, port, connections)
	harness.Must(t, err)
	harness.Must(t, settings.Close())
	harness.Must(t, testproc.GiveToNobody(settings.Name()))

	cmd := testproc.Command(program, settings.Name())
	testproc.AsNobody(cmd)
	harness.Spawn(t, cmd).AwaitReady(t, func() error {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	source.Host = address
	return source.String()
}

func TestBehindPgBouncerInTransactionMode(t *testing.T) {
	postgres := testdb.Postgres(t, "fsync=off")
	for _, connections := range []int{1, 4} {
		t.Run(fmt.Sprint("a pool of ", connections), func(t *testing.T) {
			key := filepath.Join(t.TempDir(), "key")
			harness.Must(t, os.WriteFile(key, []byte(strings.Repeat("first key ", 4)), 0o600))
			settings := []string{
				"USHER_DATABASE=" + startPgBouncer(t, testdb.NewDatabase(t, postgres), connections),
				"USHER_SECRET_KEY_FILE=" + key, "USHER_SERVICES=app", "USHER_LIMITS_ENABLED=false",
			}
			cli := harness.NewUsher(t, settings...)
			var first errgroup.Group
			for range 4 {
				cmd := cli.Command(t, "invite", "create")
				first.Go(func() error {
					if output, err := cmd.CombinedOutput(); err != nil {
						return fmt.Errorf("one of four first commands: %w: %s", err, output)
					}
					return nil
				})
			}
			harness.Must(t, first.Wait())

			invite := cli.Invite(t, "--uses", "5")
			apiKey := cli.Run(t, "admin", "key", "create", "app", "--scope", "redeem")
			nodes := []*harness.Usher{harness.StartUsher(t, settings...), harness.StartUsher(t, settings...)}
			var joined atomic.Int64
			var race sync.WaitGroup
			for n := range 40 {
				race.Go(func() {
					if (newcomer{fmt.Sprint("user", n), invite.Token, apiKey, http.DefaultClient}).byAPI(nodes[n%2]) == nil {
						joined.Add(1)
					}
				})
			}
			race.Wait()
			if logs := nodes[0].Output() + nodes[1].Output(); joined.Load() != 5 || strings.Contains(logs, "SQLSTATE") {
				t.Errorf("an invite for 5 admitted %d:\n%s", joined.Load(), logs)
			}

			cli.Run(t, "db", "backup", "backup.db")
			cli.Run(t, "db", "rekey", "--new-key-file", key+".next")
			cli.Env = append(cli.Env, "USHER_SECRET_KEY_FILE="+key+".next")
			if counted := cli.Show(t, invite.Token).Completed; counted != 5 {
				t.Errorf("it counts %d", counted)
			}
		})
	}
}
