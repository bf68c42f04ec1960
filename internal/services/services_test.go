package services_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/services"
)

func TestEachServiceHasItsOwnBit(t *testing.T) {
	taken := int64(1 << 4) // contacts
	for _, s := range services.All() {
		if s.Bit == 0 || taken&s.Bit != 0 {
			t.Errorf("%s has the bit %d", s.Name, s.Bit)
		}
		taken |= s.Bit
	}
}

func TestTheOpenAPIFileListsEveryService(t *testing.T) {
	file, err := os.ReadFile("../admin/api/openapi.yaml")
	lists := regexp.MustCompile(`enum: \[(matrix, .*?)\]`).FindAllSubmatch(file, -1)
	if err != nil || len(lists) == 0 {
		t.Fatal(lists, err)
	}
	for _, list := range lists {
		if want := strings.Join(services.Names[string](), ", "); !strings.HasPrefix(string(list[1]), want) {
			t.Errorf("it has %s, want %s", list[1], want)
		}
	}
}
