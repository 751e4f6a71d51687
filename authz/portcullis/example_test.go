package portcullis_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

// In testdata/model.yaml, noor may read invoices and omar may approve them.
func Example() {
	guard, err := portcullis.Open("testdata/settings.yaml", portcullis.Options{Timeout: 10 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	defer guard.Close()

	mux := http.NewServeMux()
	// Decided by its method and path.
	mux.HandleFunc("GET /invoices/{id}", func(_ http.ResponseWriter, r *http.Request) {
		decision, _ := portcullis.FromContext(r.Context())
		fmt.Println(decision.User, "reads invoice", r.PathValue("id"), "as", decision.Roles)
	})
	// Decided by the permission that it declares.
	approval := portcullis.Permission{Name: "approve-invoices", Action: "approve", Resource: "invoices/{id}"}
	mux.Handle("POST /invoices/{id}/approval", guard.Require(approval, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		decision, _ := portcullis.FromContext(r.Context())
		fmt.Println(decision.User, "approves invoice", r.PathValue("id"))
	})))
	service := guard.Handler(mux)

	send := func(user, method, path string) {
		request, response := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
		request.Header.Set("X-User-Id", user)
		if service.ServeHTTP(response, request); response.Code != http.StatusOK {
			fmt.Println(user, "gets", response.Code, "for", method, path)
		}
	}
	send("noor", "GET", "/invoices/7")
	send("noor", "POST", "/invoices/7/approval")
	send("omar", "POST", "/invoices/7/approval")
	// Output:
	// noor reads invoice 7 as [clerk everyone]
	// noor gets 403 for POST /invoices/7/approval
	// omar approves invoice 7
}

func ExampleGuard_UnaryInterceptor() {
	guard, err := portcullis.Open("testdata/settings.yaml", portcullis.Options{Timeout: 10 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	defer guard.Close()
	guard.RequireMethod(grpc_health_v1.Health_Check_FullMethodName, portcullis.Permission{Name: "monitor", Action: "watch", Resource: "health"})

	server := grpc.NewServer(grpc.ChainUnaryInterceptor(guard.UnaryInterceptor()), grpc.ChainStreamInterceptor(guard.StreamInterceptor()))
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()

	connection, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		panic(err)
	}
	defer connection.Close()
	for _, user := range []string{"omar", "noor"} {
		ctx := metadata.AppendToOutgoingContext(context.Background(), "x-user-id", user)
		_, err := grpc_health_v1.NewHealthClient(connection).Check(ctx, &grpc_health_v1.HealthCheckRequest{})
		fmt.Println(user, status.Code(err))
	}
	// Output:
	// omar OK
	// noor PermissionDenied
}

// While the sidecar cannot be reached, every request is refused.
func ExampleDial() {
	guard, err := portcullis.Dial("unix:testdata/no-sidecar.sock", portcullis.Options{Service: "billing"})
	if err != nil {
		log.Fatal(err)
	}
	defer guard.Close()

	response := httptest.NewRecorder()
	guard.Handler(http.NewServeMux()).ServeHTTP(response, httptest.NewRequest("GET", "/status", nil))
	fmt.Println(response.Code, response.Body)
	// Output: 503 {"code":"check_unavailable"}
}

func ExampleGuard_Register() {
	guard, err := portcullis.Dial("127.0.0.1:9191", portcullis.Options{Service: "billing"})
	if err != nil {
		log.Fatal(err)
	}
	defer guard.Close()
	mux := http.NewServeMux()
	mux.Handle("GET /reports/{path...}", guard.Require(
		portcullis.Permission{Name: "read-reports", Action: "read", Resource: "reports/{path...}"}, http.FileServer(http.Dir("public"))))

	// Requests are decided whatever comes of this, so the start need not wait for control.
	go func() {
		err := guard.Register(context.Background(), portcullis.Control{URL: os.Getenv("PORTCULLIS_URL"), Token: os.Getenv("PORTCULLIS_TOKEN")})
		if errors.Is(err, portcullis.ErrClash) {
			log.Print("rename these permissions: ", err)
		} else if err != nil {
			log.Print(err)
		}
	}()
}
