package harness

import (
	"database/sql"
	"os/exec"
	"testing"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/synapseadmin"
	_ "modernc.org/sqlite" // to read the homeserver's own list of accounts

	"github.com/usher-invites/usher/internal/secret/random"
)

// Homeserver is a real Matrix homeserver on loopback, with federation off.
type Homeserver struct {
	*Process
	URL, ServerName, SharedSecret string
	// RelayToken is the private registration token, if the server asks for one.
	RelayToken string

	dir     string
	command func(testing.TB) *exec.Cmd
	// database is a SQLite file, in which accountsQuery lists the localparts.
	database, accountsQuery string
}

func newHomeserver(tb testing.TB, address string) *Homeserver {
	tb.Helper()
	return &Homeserver{URL: "http://" + address, ServerName: "localhost", SharedSecret: random.Secret(), dir: tb.TempDir()}
}

// Start runs the server and waits until it answers. It may follow Kill.
func (h *Homeserver) Start(tb testing.TB) {
	tb.Helper()
	cmd := h.command(tb)
	cmd.Dir = h.dir
	h.Process = Spawn(tb, cmd)
	h.AwaitReady(tb, Answering(h.URL+"/_matrix/client/versions"))
}

// Settings returns the variables that make usher use this server.
func (h *Homeserver) Settings() []string {
	credential := "USHER_MATRIX_SHARED_SECRET=" + h.SharedSecret
	if h.RelayToken != "" {
		credential = "USHER_MATRIX_RELAY_TOKEN=" + h.RelayToken
	}
	return []string{"USHER_MATRIX_SERVER_NAME=" + h.ServerName, "USHER_MATRIX_HOMESERVER_URL=" + h.URL, credential}
}

// Client returns a client of the server itself that is not logged in.
func (h *Homeserver) Client(tb testing.TB) *mautrix.Client {
	tb.Helper()
	client, err := mautrix.NewClient(h.URL, "", "")
	Must(tb, err)
	return client
}

// Login logs in at the server itself with a password.
func (h *Homeserver) Login(tb testing.TB, name, password string) (*mautrix.Client, error) {
	tb.Helper()
	client := h.Client(tb)
	_, err := client.Login(tb.Context(), &mautrix.ReqLogin{
		Type: mautrix.AuthTypePassword, Password: password, StoreCredentials: true,
		Identifier: mautrix.UserIdentifier{Type: mautrix.IdentifierTypeUser, User: name},
	})
	return client, err
}

// NewAccount makes an account without usher, and returns it logged in.
func (h *Homeserver) NewAccount(tb testing.TB, name string, admin bool) *mautrix.Client {
	tb.Helper()
	client := h.Client(tb)
	made, err := (&synapseadmin.Client{Client: client}).SharedSecretRegister(tb.Context(), h.SharedSecret,
		synapseadmin.ReqSharedSecretRegister{Username: name, Password: "Aa1!" + random.Secret(), Admin: admin})
	Must(tb, err)
	client.UserID, client.AccessToken = made.UserID, made.AccessToken
	return client
}

// Accounts returns the sorted localparts of every account, read from the server's
// own database.
func (h *Homeserver) Accounts(tb testing.TB) []string {
	tb.Helper()
	return readNames(tb, h.database, h.accountsQuery)
}

// Exec runs statements in the database of the server's accounts, to make it fail.
func (h *Homeserver) Exec(tb testing.TB, statements string) {
	tb.Helper()
	db, err := sql.Open("sqlite", "file:"+h.database+"?_pragma=busy_timeout(30000)")
	Must(tb, err)
	defer db.Close()
	_, err = db.ExecContext(tb.Context(), statements)
	Must(tb, err)
}
