# The Todo application of the OpenID AuthZEN working group's interop tests. ../authzen.md explains it.
version: 1

permissions:
  # What the application asks about: a resource of type todo with the id 7 is todo/7.
  - {name: read-users, resource: user/*, action: can_read_user}
  - {name: read-todos, resource: todo/*, action: can_read_todos}
  - {name: create-todos, resource: todo/*, action: can_create_todo}
  - {name: update-any-todo, resource: todo/*, action: can_update_todo}
  - {name: delete-any-todo, resource: todo/*, action: can_delete_todo}
  - name: update-own-todo
    resource: todo/*
    action: can_update_todo
    constraints: {resource.ownerID: {equals: {var: user.email}}}
  - name: delete-own-todo
    resource: todo/*
    action: can_delete_todo
    constraints: {resource.ownerID: {equals: {var: user.email}}}
  # What a gateway asks about: a route is its id, so these serve Envoy's checks too.
  - {name: get-user, resource: "users/{id}", action: GET}
  - {name: get-todos, resource: todos, action: GET}
  - {name: post-todo, resource: todos, action: POST}
  - {name: put-todo, resource: "todos/{id}", action: PUT}
  - {name: delete-todo, resource: "todos/{id}", action: DELETE}

roles:
  - {name: viewer, permissions: [read-users, read-todos, get-user, get-todos]}
  - name: editor
    parents: [viewer]
    permissions: [create-todos, update-own-todo, delete-own-todo, post-todo, put-todo, delete-todo]
  - {name: admin, parents: [editor], permissions: [delete-any-todo]}
  - {name: evil_genius, parents: [editor], permissions: [update-any-todo]}

# A username is the subject's id, as the tests' identity provider gives it.
users:
  - {username: CiRmZDA2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs, email: rick@the-citadel.com, roles: [admin, evil_genius]}
  - {username: CiRmZDE2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs, email: morty@the-citadel.com, roles: [editor]}
  - {username: CiRmZDI2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs, email: summer@the-smiths.com, roles: [editor]}
  - {username: CiRmZDM2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs, email: beth@the-smiths.com, roles: [viewer]}
  - {username: CiRmZDQ2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs, email: jerry@the-smiths.com, roles: [viewer]}
