"""Django: the migrations of its own applications forwards and backwards, the ORM, and inspectdb."""
import io
import os

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.models import Count

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}},
    INSTALLED_APPS=[f"django.contrib.{name}" for name in ("contenttypes", "auth", "sessions", "sites", "flatpages", "redirects")],
    USE_TZ=True)
django.setup()
call_command("migrate", verbosity=0)

from django.contrib.auth.models import Group, Permission, User  # noqa: E402

ann = User.objects.create(username="Ann")
staff, _ = Group.objects.get_or_create(name="staff")
staff.permissions.set(Permission.objects.filter(codename__startswith="view_"))
ann.groups.add(staff)
assert User.objects.get(username__iexact="ANN", date_joined__year__gte=2020).has_perm("auth.view_user")
assert list(Group.objects.annotate(members=Count("user")).values_list("name", "members")) == [("staff", 1)]

models = io.StringIO()
call_command("inspectdb", stdout=models)
for line in ("username = models.CharField(unique=True, max_length=150)", "models.ForeignKey(AuthUser", "(('user', 'group'),)"):
    assert line in models.getvalue(), models.getvalue()

call_command("flush", interactive=False, verbosity=0)
assert not User.objects.exists()
call_command("migrate", "contenttypes", "zero", verbosity=0)
assert "auth_user" not in connection.introspection.table_names()
