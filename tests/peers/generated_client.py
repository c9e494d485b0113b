"""Manages a user through each API with the client that openapi-python-client has generated."""

import importlib
import pkgutil
import sys

import generated
from generated import models

for module in pkgutil.walk_packages(generated.__path__, "generated."):
    importlib.import_module(module.name)

url, admin, password = sys.argv[1:]
anonymous = generated.Client(url)


def call(name, client, *path, **arguments):
    operation = importlib.import_module(f"generated.api.{name.split('_')[0]}.{name}")
    reply = operation.sync_detailed(*path, client=client, **arguments)
    assert reply.status_code < 300, (name, reply.content)
    return reply.parsed


token = call("edge_sign_in", anonymous, body=models.EdgeSignInBody(username=admin, password=password))
edge = generated.AuthenticatedClient(url, token)
new = models.EdgeCreateUserBody.from_dict({"username": "ann+edge@example.com", "displayName": "Ann Lee"})
new.roles = models.EdgeCreateUserBodyRoles.LINGUIST
assert call("edge_create_user", edge, body=new).roles == ["linguist"]
call("edge_update_user", edge, new.username, body=models.EdgeUpdateUserBody(disabled=True))
assert call("edge_get_user", edge, new.username).disabled
found = call("edge_list_users", edge, roles=["linguist", "observer"], disabled=True)
assert [user.username for user in found.users] == [new.username]
call("edge_delete_user", edge, new.username)
refusal = generated.api.edge.edge_get_user.sync(new.username, client=edge)
assert refusal.error.code == 404

token = call("cloud_get_user_token", anonymous, body=models.CloudGetUserTokenBody(username=admin, password=password))
cloud = generated.AuthenticatedClient(url, token.access_token)
names = {"firstName": "Bo", "middleName": "", "lastName": "Berg", "email": "bo@example.com"}
user_id = call("cloud_create_user", cloud, 1, body=models.CloudCreateUserBody.from_dict(names)).user_id
change = models.CloudUpdateUserBody.from_dict({**names, "userRole": "observer", "active": "yes"})
call("cloud_update_user", cloud, 1, user_id, body=change)
assert call("cloud_get_user", cloud, 1, user_id).user_role == "observer"
search = models.CloudSearchUsersBody(filter_=models.CloudSearchUsersBodyFilter(user_roles=["observer"]))
assert [user.user_id for user in call("cloud_search_users", cloud, 1, body=search, page_size=5).users] == [user_id]
assert call("cloud_export_users", cloud, 1, body=models.CloudExportUsersBody()).payload.read(2) == b"PK"
call("cloud_delete_user", cloud, 1, user_id)

session = call("legacy_login", anonymous, body=models.LegacyLoginBody(user_name=admin, password=password))
legacy = generated.AuthenticatedClient(url, session.token)
fields = {"userName": "cy", "email": "cy@example.com", "firstName": "Cy", "lastName": "Cole", "role": "GUEST"}
new = models.LegacyCreateUserBody.from_dict({**fields, "password": password, "sourceLang": ["de", "fr"]})
user_id = call("legacy_create_user", legacy, body=new).id
call("legacy_edit_user", legacy, body=models.LegacyEditUserBody(user=user_id, note="On loan"))
user = call("legacy_get_user", legacy, body=models.LegacyGetUserBody(user=user_id))
assert (user.note, user.source_langs) == ("On loan", ["de", "fr"])
assert user_id in [user.id for user in call("legacy_list_users", legacy, body=models.LegacyListUsersBody())]
call("legacy_delete_user", legacy, body=models.LegacyDeleteUserBody(user=user_id))
