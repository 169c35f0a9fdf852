from ._files import write_takeaways as write_takeaways
