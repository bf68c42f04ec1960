package harness

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/internal/secret/random"
)

// SynapseVariable holds a command that starts Synapse, such as
// "python3 -m synapse.app.homeserver". The harness adds --config-path.
const SynapseVariable = "USHER_TEST_SYNAPSE"

const synapseConfig = `server_name: %s
public_baseurl: %s/
report_stats: false
signing_key_path: signing.key
media_store_path: media
log_config: log.yaml
macaroon_secret_key: harness
form_secret: harness
listeners:
  - {port: %s, bind_addresses: [127.0.0.1], type: http, x_forwarded: true, resources: [{names: [client]}]}
database: {name: sqlite3, args: {database: homeserver.db}}
federation_domain_whitelist: []
trusted_key_servers: []
app_service_config_files: [bridge.yaml]
registration_shared_secret: %q
enable_registration: %[5]t
registration_requires_token: %[5]t
bcrypt_rounds: 4
`

const synapseUnlimited = `rc_registration: &unlimited {per_second: 1000000, burst_count: 1000000}
rc_registration_token_validity: *unlimited
rc_message: *unlimited
rc_login: {address: *unlimited, account: *unlimited, failed_attempts: *unlimited}
rc_joins: {local: *unlimited}
rc_joins_per_room: *unlimited
rc_invites: {per_room: *unlimited, per_user: *unlimited, per_issuer: *unlimited}
`

const synapseLog = `version: 1
handlers: {console: {class: logging.StreamHandler}}
root: {level: WARNING, handlers: [console]}
`

// SynapseOptions adjust StartSynapse.
type SynapseOptions struct {
	// Tokens turns on registration with Synapse's own tokens, and makes one
	// without limits as the RelayToken. Otherwise registration is off.
	Tokens bool
	// ShippedLimits leaves the rate limits as Synapse ships them.
	ShippedLimits bool
	// Config is added to homeserver.yaml.
	Config string
}

// Synapse is a running Synapse.
type Synapse struct {
	*Homeserver
	// Admin is logged in as a server admin.
	Admin *mautrix.Client
}

// HasSynapse reports whether there is a Synapse to run.
func HasSynapse() bool { return synapseCommand() != "" }

func synapseCommand() string {
	if Latest() {
		return "python3 -m synapse.app.homeserver"
	}
	return strings.TrimSpace(os.Getenv(SynapseVariable))
}

// StartSynapse runs Synapse, by default with its rate limits off. Synapse is
// optional, so without it the test is skipped, even with CI=true.
func StartSynapse(tb testing.TB, options SynapseOptions) *Synapse {
	tb.Helper()
	if !HasSynapse() {
		tb.Skipf("run make test-latest, or set %s to a command that starts Synapse", SynapseVariable)
	}
	address := FreeAddress(tb)
	_, port, _ := net.SplitHostPort(address)
	h := newHomeserver(tb, address)
	h.command = func(tb testing.TB) *exec.Cmd {
		words := append(strings.Fields(synapseCommand()), "--config-path", filepath.Join(h.dir, "homeserver.yaml"))
		return SystemCommand(tb, words[0], SynapseVariable, words[1:]...)
	}
	h.database = filepath.Join(h.dir, "homeserver.db")
	h.accountsQuery = `SELECT substr(name, 2, instr(name, ':') - 2) FROM users WHERE name NOT LIKE '@bridge_bot:%' ORDER BY 1`

	seed := make([]byte, 32)
	rand.Read(seed)
	h.writeFile(tb, "signing.key", "ed25519 test "+base64.RawStdEncoding.EncodeToString(seed)+"\n")
	h.writeFile(tb, "bridge.yaml", bridgeRegistration)
	h.writeFile(tb, "log.yaml", synapseLog)
	if !options.ShippedLimits {
		options.Config = synapseUnlimited + options.Config
	}
	h.writeFile(tb, "homeserver.yaml", fmt.Sprintf(synapseConfig, h.ServerName, h.URL, port, h.SharedSecret, options.Tokens)+options.Config)
	h.Start(tb)

	s := &Synapse{h, h.NewAccount(tb, "synapse-admin", true)}
	if options.Tokens {
		h.RelayToken = random.Text(32)
		_, err := s.Admin.MakeRequest(tb.Context(), http.MethodPost, h.URL+"/_synapse/admin/v1/registration_tokens/new",
			map[string]string{"token": h.RelayToken}, nil)
		Must(tb, err)
	}
	return s
}
