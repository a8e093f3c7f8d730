from supoutools.cli import main

WORDS = ["paper", "--notebooks", "nb", "--out", "out"]
PARAMETERS = "output_dir = None\nyears = 2000\nseed = 1\nall_iterations = False"


def test_the_notebook_becomes_the_index_and_is_reused(bench, capsys):
    bench.edit(
        "paper", "open('table.csv', 'w').write(repr([years, seed, all_iterations]))", parameters=PARAMETERS
    )
    assert main([*WORDS, "--years", "1e1", "--all-iterations"]) == 0
    first = bench.files()
    assert sorted(first) == ["index.html", "paper.ipynb", "table.csv"]
    assert first["table.csv"] == b"[10.0, 1, True]"
    assert capsys.readouterr().out == f"{bench.out / 'index.html'}\n"

    assert main([*WORDS, "--years", "10", "--all-iterations"]) == 0
    assert bench.run("--model", "kazarashi") == 2
    assert bench.files() == first

    bench.edit("paper", "1 / 0", parameters=PARAMETERS)
    assert main(WORDS) == 1
    assert sorted(bench.files()) == ["paper.html", "paper.ipynb"]


def test_the_folder_of_a_run_is_refused(dry):
    dry.edit("paper", parameters=PARAMETERS)
    dry.run("--model", "kazarashi")
    before = dry.files()
    assert main(WORDS) == 2
    assert dry.files() == before
