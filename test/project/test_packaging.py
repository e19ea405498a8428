"""The manifest, the list of nodes and the docs agree with the code."""

import pkgutil
import re
from importlib.metadata import distribution
from xml.etree import ElementTree

import tiltrotor_load
from tiltrotor_load.ros import graph, topics

from support.commands import ROOT

TOPICS = [
    t for t in [*vars(topics).values(), *topics.SENSORS.values()] if isinstance(t, topics.Topic)
]
MANIFEST = ElementTree.parse(ROOT / "package.xml")


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def test_each_node_has_an_executable():
    scripts = {entry.name for entry in distribution("tiltrotor_load").entry_points}
    assert scripts == {"tiltrotor-load", *(f"{name}_node" for name in graph.EXECUTABLES)}


def test_the_manifest_has_the_version_and_every_message_package():
    assert MANIFEST.findtext("version") == tiltrotor_load.__version__
    needed = {topic.type.partition("/")[0] for topic in TOPICS}
    assert needed <= {each.text for each in MANIFEST.iterfind("exec_depend")}


def test_rosdep_is_asked_for_no_python_library_and_no_missing_package():
    keys = {each.text: each for each in MANIFEST.getroot() if each.tag.endswith("depend")}
    assert [key for key in keys if re.search("^python|-pip$", key)] == ["python3-pytest"]
    distributions = re.findall(r"\$ROS_DISTRO == (\w+)", keys["gazebo_msgs"].get("condition"))
    assert distributions == ["humble", "iron", "jazzy"]


def test_the_docs_name_every_topic():
    assert [topic.name for topic in TOPICS if f"`{topic.name}`" not in page("ros")] == []


def test_the_page_for_contributors_names_code_that_exists():
    packages = [each.name for each in pkgutil.iter_modules(tiltrotor_load.__path__) if each.ispkg]
    assert [name for name in packages if f"`{name}`" not in page("contributing")] == []
    names = re.findall(rf"`((?:{'|'.join(packages)})\.[\w.]+)`", page("contributing"))
    assert names
    for name in names:
        if not name.startswith("ros.nodes."):  # those need rclpy
            pkgutil.resolve_name(f"tiltrotor_load.{name}")
