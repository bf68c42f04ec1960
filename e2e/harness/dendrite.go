package harness

import (
	"crypto/rand"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// BridgeToken is the as_token of an application service that every homeserver of
// the harness knows. It owns the names that begin with "bridge_".
const BridgeToken = "harness-bridge-token"

const bridgeRegistration = `id: bridge
url: null
as_token: ` + BridgeToken + `
hs_token: harness-homeserver-token
sender_localpart: bridge_bot
namespaces:
  users: [{exclusive: true, regex: "@bridge_.*"}]
`

const dendriteConfig = `version: 2
global:
  server_name: %s
  private_key: key.pem
  disable_federation: true
  trusted_third_party_id_servers: []
  cache: {max_size_estimated: 32mb, max_age: 1h}
  jetstream: {storage_path: ./, topic_prefix: Dendrite}
app_service_api:
  config_files: [bridge.yaml]
client_api:
  registration_disabled: true
  guests_disabled: true
  registration_shared_secret: %q
  rate_limiting: {enabled: false}
federation_api:
  key_perspectives: []
  database: {connection_string: "file:federation.db"}
key_server:
  database: {connection_string: "file:keys.db"}
media_api:
  base_path: ./media
  database: {connection_string: "file:media.db"}
mscs:
  database: {connection_string: "file:mscs.db"}
relay_api:
  database: {connection_string: "file:relay.db"}
room_server:
  database: {connection_string: "file:rooms.db"}
sync_api:
  database: {connection_string: "file:sync.db"}
user_api:
  bcrypt_cost: 4
  account_database: {connection_string: "file:accounts.db"}
logging: [{type: std, level: warn}]
`

// StartDendrite runs a Dendrite that is closed to sign-ups, but for its shared
// secret. Its rate limits are off.
func StartDendrite(tb testing.TB) *Homeserver {
	tb.Helper()
	address := FreeAddress(tb)
	h := newHomeserver(tb, address)
	h.command = func(tb testing.TB) *exec.Cmd {
		return testproc.Command(Program(tb, "dendrite", "make test builds it"), "-config", "dendrite.yaml", "-http-bind-address", address)
	}
	h.database = filepath.Join(h.dir, "accounts.db")
	h.accountsQuery = `SELECT localpart FROM userapi_accounts WHERE localpart <> 'bridge_bot' ORDER BY 1`

	seed := make([]byte, 32)
	rand.Read(seed)
	key := pem.EncodeToMemory(&pem.Block{Type: "MATRIX PRIVATE KEY", Headers: map[string]string{"Key-ID": "ed25519:test"}, Bytes: seed})
	h.writeFile(tb, "key.pem", string(key))
	h.writeFile(tb, "bridge.yaml", bridgeRegistration)
	h.writeFile(tb, "dendrite.yaml", fmt.Sprintf(dendriteConfig, h.ServerName, h.SharedSecret))
	h.Start(tb)
	return h
}

func (h *Homeserver) writeFile(tb testing.TB, name, text string) {
	tb.Helper()
	Must(tb, os.WriteFile(filepath.Join(h.dir, name), []byte(text), 0o600))
}
