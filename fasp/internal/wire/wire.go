// Package wire is what both sides of FASP share: the messages, and how a call
// is sent and answered under either draft.
package wire

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"
)

// SetupScope guards /client_credentials and /provider_info in the earlier draft.
// Other scopes are capability ids, after ServerScopePrefix on the fediverse server.
const (
	SetupScope        = "setup"
	ServerScopePrefix = "aux:"
)

// Registration is the body of POST /registration.
type Registration struct {
	Name      string `json:"name"`
	BaseURL   string `json:"baseUrl"`
	ServerID  ID     `json:"serverId"`
	PublicKey string `json:"publicKey"`
}

// Registered is the answer to a [Registration].
type Registered struct {
	FASPID        ID     `json:"faspId"`
	PublicKey     string `json:"publicKey"`
	CompletionURI string `json:"registrationCompletionUri"`
}

// ClientCredentials is the body of POST /client_credentials.
type ClientCredentials struct {
	BaseURL      string `json:"baseURL"`
	ClientID     string `json:"clientId"`
	ClientSecret string `json:"clientSecret"`
}

// ProviderInfo is the answer to GET /provider_info. Its lists must not be nil.
type ProviderInfo struct {
	Name             string          `json:"name"`
	PrivacyPolicy    []PrivacyPolicy `json:"privacyPolicy"`
	Capabilities     []Capability    `json:"capabilities"`
	SignInURL        string          `json:"signInUrl,omitempty"`
	ContactEmail     string          `json:"contactEmail,omitempty"`
	FediverseAccount string          `json:"fediverseAccount,omitempty"`
}

// PrivacyPolicy is where a provider's policy is, in one language.
type PrivacyPolicy struct {
	URL      string `json:"url"`
	Language string `json:"language"`
}

// ID is a name that one side gives the other. A JSON number is read as its digits.
type ID string

// UnmarshalJSON implements [json.Unmarshaler].
func (id *ID) UnmarshalJSON(data []byte) error {
	if '0' <= data[0] && data[0] <= '9' {
		*id = ID(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(id))
}

// Valid reports whether the id can be a signature's keyid.
func (id ID) Valid() bool {
	return id != "" && len(id) <= 255 && !strings.ContainsFunc(string(id), func(r rune) bool { return r < ' ' || r > '~' })
}

// EncodeKey returns a public key as it travels: its 32 bytes in base64.
func EncodeKey(key ed25519.PublicKey) string { return base64.StdEncoding.EncodeToString(key) }

// DecodeKey reverses EncodeKey, and forgives missing padding.
func DecodeKey(text string) (ed25519.PublicKey, error) {
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "=\r\n"))
	if err != nil || len(key) != ed25519.PublicKeySize {
		return nil, errors.New("publicKey is not the 32 bytes of an Ed25519 key in base64")
	}
	return key, nil
}

// Fingerprint is what admins compare: the SHA-256 of a key's bytes, in base64.
func Fingerprint(key ed25519.PublicKey) string {
	sum := sha256.Sum256(key)
	return base64.StdEncoding.EncodeToString(sum[:])
}
