package pdp_test

import (
	"fmt"
	"log"

	"github.com/portcullis-authz/portcullis/pdp"
)

func Example() {
	snapshot, err := pdp.Load([]byte(`
permissions: [{name: read-projects, resource: api/projects/*, action: GET}]
roles: [{name: employee, permissions: [read-projects]}]
users: [{username: alice, roles: [employee]}]
`))
	if err != nil {
		log.Fatal(err)
	}
	decision := snapshot.Decide(&pdp.AccessRequest{UserID: "alice", Resource: "/api/projects/7", Action: "GET"})
	fmt.Println(decision.Verdict, decision.Reason)
	// Output: PERMIT RBAC: Role employee
}
