"""A reviewer at a night's report in Chromium."""

from pathlib import Path


class Editor:
    def __init__(self, page, name="a"):
        self.page = page
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(Path(f"out/{name}_report.html").absolute().as_uri())
        page.locator("#editor").evaluate("editor => editor.scrollIntoView()")

    @property
    def start(self):
        return float(self.page.get_attribute("#eeg", "data-start"))

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def point(self, time):
        box = self.page.locator("#eeg").bounding_box()
        assert 0 < time - self.start < 60
        return box["x"] + 1 + (box["width"] - 2) * (time - self.start) / 60, box["y"] + 150

    def drag(self, first, last):
        self.page.mouse.move(*self.point(first))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(last), steps=3)
        self.page.mouse.up()

    def show(self, index):
        self.page.select_option("#phase", index=index)
        self.page.focus("#eeg")

    def save(self, name=None):
        with self.page.expect_download() as download:
            self.keys("Control+s")
        download.value.save_as(path := Path("out", name or download.value.suggested_filename))
        return path

    def open(self, path):
        self.page.set_input_files("#file", path)
        self.page.wait_for_function(
            "name => message.textContent.includes(name)", arg=Path(path).name
        )
        return self.page.inner_text("#message")

    def reload(self):
        self.page.reload()
        self.page.locator("#editor").evaluate("editor => editor.scrollIntoView()")

    def accept(self, pages):
        self.keys(*["Enter"] * pages)

    @property
    def progress(self):
        return self.page.inner_text("#progress")

    @property
    def cards(self):
        return self.page.locator(".cards").text_content().split()
